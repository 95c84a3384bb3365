// `addedAt` is written and never read.
type line = {product: string, price: Money.t, count: int, addedAt: float}

// Nothing builds a `Voucher`.
type discount = Regular | Percent(int) | Voucher(Money.t)

exception BadCount(int)

// This can throw, and has no `@throws` to say so.
let line = (product, ~cents, ~count) =>
  if count < 1 {
    throw(BadCount(count))
  } else {
    {product, price: Money.fromCents(cents), count, addedAt: Date.now()}
  }

let total = (lines, discount) => {
  let sum =
    lines->Array.reduce(Money.fromCents(0), (sum, line) =>
      sum->Money.add(line.price->Money.times(line.count))
    )
  switch discount {
  | Regular => sum
  | Percent(rate) => sum->Money.percent(100 - rate)
  | Voucher(amount) => sum->Money.add(amount->Money.times(-1))
  }
}

let row = (line: Cart.line) =>
  `${Int.toString(line.count)} x ${line.product} at ${Money.toString(line.price)}`

let print = (lines, ~member) => {
  lines->Array.forEach(line => Console.log(row(line)))
  Console.log("Total: " ++ lines->Cart.total(member ? Percent(10) : Regular)->Money.toString)
}

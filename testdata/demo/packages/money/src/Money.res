type t = int

let fromCents = cents => cents
let add = (a, b) => a + b
let times = (amount, count) => amount * count
let percent = (amount, rate) => amount * rate / 100
let toString = amount => "$" ++ (Int.toFloat(amount) /. 100.)->Float.toFixed(~digits=2)

// No package calls this.
let negate = amount => -amount

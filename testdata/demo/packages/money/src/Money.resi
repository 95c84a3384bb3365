type t

let fromCents: int => t
let add: (t, t) => t
let times: (t, int) => t
let percent: (t, int) => t
let toString: t => string
let negate: t => t

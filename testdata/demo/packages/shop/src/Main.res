let lines = [Cart.line("tea", ~cents=450, ~count=2), Cart.line("teapot", ~cents=2400, ~count=1)]

Receipt.print(lines, ~member=true)

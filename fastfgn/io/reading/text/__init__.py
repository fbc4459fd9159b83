"""Tables in text.

`lines` gives whole lines, `records` joins those that quotes hold together, and `splitting` has
Arrow cut them into cells. From the first lines, `head` tells the delimiter, `layout` the kinds of
the columns and where the data start, and `names` what the columns are called. `rows` reads the
whole file by that layout, through a `sieve` for the lines that `strays` finds to be no data. `logs`
and `ping` read text that is no table.
"""

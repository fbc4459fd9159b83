"""Tables in text.

`lines` gives whole lines, `records` joins those that quotes hold together, and `splitting` has
Arrow cut them into cells. From the first lines, `head` tells the delimiter, `layout` the kinds of
the columns and where the data start, and `headers` what the columns are called. `body` says whether
a line is a row, and `roles` sorts the whole file's lines by that. `rows` puts these steps together.
`logs` and `ping` read text that is no table.
"""

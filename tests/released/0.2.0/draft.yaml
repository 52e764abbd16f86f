# Mistakes for `rowsec check` to find, each beside its code.
dialect: sqlite

tables:
  staff:
    columns: # undeclared-column
      id: int
      region: {type: text, mask: "no_such_function(region)"} # broken-mask
      salary: {type: int, mask: "'***'"} # mask-type
  sale:
    columns: {id: int, shop: int, sold: int} # column-type

users:
  ana:
    tables:
      staff:
        read: salary > 60000 # given-away
        reveal: [id] # pointless-reveal
      sale: shpo = 10 # unknown-column

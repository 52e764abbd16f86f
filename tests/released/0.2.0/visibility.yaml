# The rows are read off the files in data, not taken from rowsec's answers.
version: 1

users:
  ana: # North in the clear, and South without
    staff:
      columns: {id: clear, salary: partial, email: partial, note: hidden}
      rows:
        - [1, North, 7, 51000, ada@example.com]
        - [2, North, 8, 62000, ben@example.com]
        - [3, South, 7, null, c***]

  bo:
    staff:
      columns: {salary: hidden, email: masked}
      rows: [[3, South, 7, c***]]
      by: salary # keys and conditions go by the stored values
      keys: [73000]
      where: email = 'cat@example.com'

  cy:
    staff:
      columns: {salary: clear, email: clear, note: hidden}
      rows: [{salary: 51000}, {salary: 62000}, {salary: 73000}, {salary: 84000}]

  dee: # an auditor too, capped by her subsystem
    staff:
      columns: {salary: hidden, email: clear}

  eli:
    sale: {by: id, keys: [1, 2, 3]}

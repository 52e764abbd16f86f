version: 1

tables:
  staff: # the data's `note` is not listed, so none of these users gets it
    type: people
    columns:
      id: int
      region: {type: text}
      grade: text # digits in the file
      salary: {type: int, hidden: true}
      email: {type: text, mask: "left(email, 1) || '***'"}
  sale:
    columns: {id: int, shop: int, sold: date}
    partition_by: [sold]
    stored: true

roles:
  south:
    tables: {staff: "region = 'South'"}
  hr_north:
    tables:
      staff: {read: "region = 'North'", reveal: [salary, email]}
  auditor:
    table_types:
      people: {read: full, reveal: all}
  seller:
    tables: {sale: "shop = ANY({CurrentUser.shops})"}

subsystems:
  head_office:
    tables:
      staff: {read: full, reveal: all}
      sale: full
  branch:
    tables:
      staff: {read: full, reveal: [email]}

users:
  ana: {roles: [south, hr_north], subsystems: [head_office]}
  bo: {roles: [south], subsystems: [head_office]}
  cy: {roles: [auditor], subsystems: [head_office]}
  dee: {roles: [auditor], subsystems: [branch]}
  eli: {roles: [seller], subsystems: [head_office], attributes: {shops: [10, 20]}}

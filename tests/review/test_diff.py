"""What counts as a change, and in which direction."""

import copy

import pytest

from rowsec.policy.load.loading import definition_from_dict
from rowsec.review.diff import diff

BASE = {
    "version": 1,
    "tables": {"dept": {}, "gl": {"type": "ledger", "lookups": {"dept": "dept.dept"}}},
    "permissions": ["Export"],
    "file_groups": {"budget": {"table": "dept", "key": "dept"}},
    "roles": {"south": {"tables": {"gl": "DEPT.region = 'S'"}}},
    "users": {"ana": {}, "bo": {"roles": ["south"]}},
}
GONE = object()


def policy(edits):
    data = copy.deepcopy(BASE)
    for path, value in edits.items():
        *parents, last = path.split(" ")
        place = data
        for key in parents:
            place = place.setdefault(key, {})
        if value is GONE:
            del place[last]
        else:
            place[last] = copy.deepcopy(value)
    return definition_from_dict(data)


def changes(old, new, **options):
    return [
        f"{', '.join(map(str, e.owners)) or 'all'}: {e.change.direction} {e.change.area} "
        f"{e.change.name}"
        for e in diff(policy(old), policy(new), **options).entries
    ]


@pytest.mark.parametrize(
    ("old", "new", "direction"),
    [
        ("a = 1 OR b = 2", "(B=2)  or /* x */ gl.a = 1", None),
        ("a IN ('x', 'y')", "a = 'y' OR a = 'x'", None),
        ("a IN (1, 2)", "a = 2 OR a = 1", None),
        ("a NOT IN (1, 2)", "NOT (a = 2 OR a = 1)", None),
        ("a = 1", "a = 1 OR (a = 1 AND b = 2)", None),
        ("a IN (1, 2) AND b + 1 = 3", "a IN (3, 2, 1) AND b + 1 = 3", "gain"),
        ("none", "a = 1", "gain"),
        ("a = 1", "full", "gain"),
        ("a = 1", "a = 1 OR b = 2", "gain"),
        ("a = 1 AND b = 2", "a = 1", "gain"),
        ("a = 'x'", "a IN ('x', 'y')", "gain"),
        ("DEPT.region NOT IN ('x', 'y')", "DEPT.region NOT IN ('x')", "gain"),
        ("none", "a = {CurrentUser.missing}", "gain"),  # no longer refused
        ("a = {CurrentUser.missing}", "a = 1", "gain"),
        ("a = 'x'", "a = 'X'", "unordered"),
        ("a = 1", "a = '1'", "unordered"),
        ("a IN (1, 2)", "a IN (2, 3)", "unordered"),
        ("a IN (1, 2)", "a NOT IN (1, 2)", "unordered"),
        ("a < 5", "a < 10", "unordered"),  # on text, SQLite has '10' < '5'
        ("region = 'S'", "DEPT.region = 'S'", "unordered"),
    ],
)
def test_filters_are_ordered_only_by_proof(old, new, direction):
    was, now = ({"users ana tables gl": text} for text in (old, new))
    back = {"gain": "loss"}.get(direction, direction)
    assert changes(was, now) == [f"user ana: {direction} table gl"] * bool(direction)
    assert changes(now, was) == [f"user ana: {back} table gl"] * bool(direction)


def test_deep_and_wide_filters_are_ordered():
    def nested(text):
        for depth in range(12):
            text = f"a{depth} = 1 AND (b{depth} = 1 OR {text})"
        return {"users ana tables gl": text}

    def wide(count):
        roles = {f"r{n}": {"tables": {"gl": f"a = {n} AND b = 'x'"}} for n in range(1500)}
        return {"roles": roles, "users": {"ana": {"roles": list(roles)[:count]}}}

    assert changes(nested("c = 1"), nested("c = 2")) == ["user ana: unordered table gl"]
    assert changes(wide(1400), wide(1500)) == ["user ana: gain table gl"]


def sets(*given):
    keys = ("level", "plan_files", "flags")
    return {"users ana file_groups budget": [dict(zip(keys, one, strict=False)) for one in given]}


REGIONS = {"users ana tables gl": "DEPT.region IN ({CurrentUser.regions})"}
GAINS = {
    "override": ({}, {"users ana overrides Export": True}, ["user ana: gain permission Export"]),
    "role's permission": (
        {},
        {"roles south permissions": ["Export"]},
        ["user bo: gain permission Export"],
    ),
    "attribute": (
        {**REGIONS, "users ana attributes regions": ["N"]},
        {**REGIONS, "users ana attributes regions": ["E", "N"]},
        ["user ana: gain table gl"],
    ),
    "table's type": (
        {"users ana table_types ledger": "full"},
        {"users ana table_types ledger": "full", "tables dept type": "ledger"},
        ["user ana: gain table dept"],
    ),
    "folder, once for what is under it": (
        {"users ana files": {"/a/b": "none"}},
        {"users ana files": {"/a": "read_only", "/A/B": "read_only"}},
        ["user ana: gain file /a"],
    ),
    "exception that is lifted": (
        {"users ana files": {"/a": "read_write", "/a/b": "none"}},
        {"users ana files": {"/a": "read_write"}},
        ["user ana: gain file /a/b"],
    ),
    "plan files": (
        sets(("read_only", "region = 'N'")),
        sets(("read_only", "all")),
        ["user ana: gain file_group budget"],
    ),
    "flag": (
        sets(("read_only", "all")),
        sets(("read_only", "all", ["approve"])),
        ["user ana: gain file_group budget"],
    ),
    "startup": (
        {},
        {"users ana startup": {"home_page": "/H", "documents": ["d"]}},
        ["user ana: gain startup home page", "user ana: gain startup document d"],
    ),
    "enabled": (
        {"users bo enabled": False},
        {},
        ["user bo: gain account enabled", "user bo: gain table gl"],
    ),
    "administrator": (
        {},
        {"users ana admin": True},
        [
            "user ana: gain account administrator",
            "user ana: gain table dept",
            "user ana: gain table gl",
            "user ana: gain permission Export",
            "user ana: gain file /",
            "user ana: gain file_group budget",
        ],
    ),
    "users, grouped": (
        {},
        {"users cy roles": ["south"], "users Al roles": ["south"]},
        ["user Al, user cy: gain account user", "user Al, user cy: gain table gl"],
    ),
    "table": (
        {},
        {"tables pay": {}, "roles south tables pay": "full"},
        ["all: gain policy table pay", "user bo: gain table pay"],
    ),
    "partition columns": (
        {"tables gl partition_by": ["b"]},
        {"tables gl partition_by": ["B", "c"]},
        ["all: gain policy partition column gl.c"],
    ),
    "function": ({}, {"functions": ["F"]}, ["all: gain policy function f"]),
    "role that nobody holds": (
        {"roles sso tables gl": "a = {CurrentUser.x}"},
        {"roles sso tables gl": "a = {CurrentUser.X} OR {CurrentUser.boss}"},
        ["role sso: gain table gl"],
    ),
    "role that only an administrator holds": (
        {"users bo admin": True},
        {"users bo admin": True, "roles south files": {"/": "read_only"}},
        ["role south: gain file /"],
    ),
    "everyone, with no users": (
        {"users": {}, "roles everyone": {}},
        {"users": {}, "roles everyone permissions": ["Export"]},
        ["role everyone: gain permission Export"],
    ),
    "ceiling": (
        {"users bo subsystems": ["s"], "subsystems s tables gl": "a = 1"},
        {"users bo subsystems": ["s"], "subsystems s tables gl": "full"},
        ["user bo: gain table gl"],
    ),
    "ceiling over nobody": (
        {"subsystems s": {}},
        {"subsystems s tables gl": "full"},
        ["subsystem s: gain table gl"],
    ),
    "role that leaves its subsystem": (
        {"subsystems s": {}, "roles sso subsystem": "s"},
        {"subsystems s": {}, "roles sso": {}},
        ["role sso: gain account subsystem"],
    ),
}


@pytest.mark.parametrize(("old", "new", "expected"), GAINS.values(), ids=GAINS)
def test_a_gain_is_a_loss_the_other_way(old, new, expected):
    assert changes(old, new) == expected
    lost = [line.replace("gain", "loss").lower() for line in expected]
    assert [line.lower() for line in changes(new, old)] == lost


UNORDERED = {
    "lookup": ({}, {"tables gl lookups": {"unit": "dept.dept"}}, ["user bo: unordered table gl"]),
    "on_denied": ({}, {"on_denied": "empty"}, ["all: unordered policy on_denied"]),
    "dialect": ({}, {"dialect": "postgres"}, ["all: unordered policy dialect"]),
    "another attribute": (
        {"roles sso tables gl": "{CurrentUser.a}"},
        {"roles sso tables gl": "{CurrentUser.b}"},
        ["role sso: unordered table gl"],
    ),
    "plan files' key": (
        sets(("read_only", "all")),
        {**sets(("read_only", "all")), "file_groups budget key": "code"},
        ["all: unordered policy file group budget", "user ana: unordered file_group budget"],
    ),
    "higher level on fewer plan files": (
        sets(("read_only", "all")),
        sets(("read_write", "a = 1")),
        ["user ana: unordered file_group budget"],
    ),
}


@pytest.mark.parametrize(("old", "new", "expected"), UNORDERED.values(), ids=UNORDERED)
def test_what_cannot_be_ordered_is_shown_with_two_different_texts(old, new, expected):
    assert changes(old, new) == expected
    assert all(e.change.before != e.change.after for e in diff(policy(old), policy(new)).entries)


SAME = {
    "role renamed": (
        {},
        {"roles": {"s": BASE["roles"]["south"]}, "users bo roles": ["s"]},
    ),
    "grant moved to the user": ({}, {"roles": {}, "users bo": BASE["roles"]["south"]}),
    "grant moved to the type": (
        {},
        {"roles south": {"table_types": {"ledger": "dept.Region='S'"}}},
    ),
    "names in another case": (
        {"functions": ["f"]},
        {"users bo": GONE, "users BO roles": ["South"], "functions": ["F"]},
    ),
    "table spelt in full": (
        {},
        {"schema": "main", "tables dept": GONE, "tables main.DEPT": {}},
    ),
    "stored": ({}, {"tables gl stored": True}),
    "pointless filter": (
        {"roles south tables gl": "full"},
        {"roles south tables gl": "full", "users bo tables gl": "a = 1"},
    ),
    "unused attribute and lookup": (
        {},
        {"users bo attributes x": 1, "tables dept lookups": {"last": "gl.id"}},
    ),
    "sets divided otherwise": (
        sets(("read_only", "a = 1 OR b = 2")),
        sets(("read_only", "b = 2"), ("read_only", "a = 1")),
    ),
    "startup reordered": (
        {"users ana startup task_panes": ["a", "b"]},
        {"users ana startup task_panes": ["b", "a"]},
    ),
}


@pytest.mark.parametrize(("old", "new"), SAME.values(), ids=SAME)
def test_other_words_for_the_same_rights_are_no_change(old, new):
    assert changes(old, new) == changes(new, old) == []


def test_another_schema_holds_other_tables():
    found = changes({}, {"schema": "prod"})
    assert [line for line in found if line.startswith("user")] == [
        "user bo: gain table prod.gl",
        "user bo: loss table main.gl",
    ]
    assert "all: unordered policy schema" in found


@pytest.mark.parametrize("text", ["DEPT.region = 'S'", "dept IN (SELECT dept FROM dept)"])
def test_a_table_that_stays_can_be_filtered_by_one_that_moves(text):
    old = {"tables s.pay lookups": {"dept": "dept.dept"}, "users ana tables s.pay": text}
    assert "user ana: unordered table s.pay" in changes(old, {**old, "schema": "prod"})


def test_a_change_that_no_member_feels_is_named_and_all_roles_shows_it():
    old = {"users bo tables gl": "full"}
    new = {**old, "roles south tables gl": "full"}
    found = diff(policy(old), policy(new))
    assert (found.entries, found.left_out) == ([], [("role", "south")])
    assert changes(old, new, all_roles=True) == ["role south: gain table gl"]

"""The shape of the policy file. The descriptions reach editors through the JSON Schema."""

from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

from rowsec.policy.attributes import frozen_attribute
from rowsec.policy.load.fields import (
    AnyCase,
    Boolean,
    ByName,
    ListOf,
    MayBeBlank,
    RowsText,
    Text,
    all_or_list,
    mask_text,
    short_column,
    short_grant,
)

Level = AnyCase[Literal["none", "read_only", "read_write"]]


def _about(description: str, default: Any = None) -> Any:
    if default == {}:
        return Field(default_factory=dict, description=description)
    return Field(default, description=description)


def _version(value: Any) -> int:
    if str(value) not in ("1", "1.0"):
        raise ValueError(f"this release of rowsec reads version 1, not {value!r}")
    return 1


class Model(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)


class ColumnModel(Model):
    """A column of a table."""

    type: Text = Field(description="As the policy's dialect spells it.")
    hidden: Boolean = _about("NULL, or no column at all, unless a grant reveals it.", False)
    mask: Annotated[Text | None, BeforeValidator(mask_text)] = _about(
        "An expression that stands for the value, unless a grant reveals it."
    )


class TableModel(Model):
    """A table or view that queries may name."""

    type: Text | None = _about("A grant on this type counts for the table.")
    lookups: ByName[Text] = _about("This table's column -> the table.key it points to.", {})
    columns: ByName[Annotated[ColumnModel, BeforeValidator(short_column)]] = _about(
        "Column -> its type. If one is restricted, those left out cannot be read.", {}
    )
    partition_by: ListOf[Text] = _about(
        "Columns whose conditions reach the table. Errors may show their hidden values.", ()
    )
    stored: Boolean | None = _about(
        "False for a view or a foreign table. If true, more queries use PostgreSQL's indexes."
    )


class FileGroupModel(Model):
    """A group with one plan file for each row of a table."""

    table: Text = Field(description="A declared table.")
    key: Text = Field(description="The column that names the plan file.")


class GrantModel(Model):
    """Access to a table or a table type."""

    read: RowsText = _about("full, none or a filter.", "none")
    ignore_roles: Boolean = _about("For users only: leave out what roles grant.", False)
    reveal: Annotated[tuple[Text, ...] | None, BeforeValidator(all_or_list)] = _about(
        "The restricted columns that are clear in this grant's rows, or all.", ()
    )


class PermissionSetModel(Model):
    """Access to some plan files of a file group."""

    level: Level = _about("What may be done with the plan files.", "none")
    plan_files: RowsText = _about("all, none or a filter on the group's table.", "none")
    flags: ListOf[Text] = _about("Further rights, named by the application.", ())


class UserPermissionSetModel(PermissionSetModel):
    """A user's own access to some plan files of a file group."""

    inherit: AnyCase[Literal["none", "combine", "independent"]] = _about(
        "Whether the roles' sets are left out, merged into this one, or stand beside it.",
        "independent",
    )


class StartupModel(Model):
    """What opens when the user signs in."""

    home_page: Text | None = _about("The user's wins, then the first role's by name.")
    task_panes: ListOf[Text] = _about("These add up.", ())
    ribbon_tabs: ListOf[Text] = _about("These add up.", ())
    documents: ListOf[Text] = _about("These add up.", ())


ShortOrLongGrant = Annotated[GrantModel, BeforeValidator(short_grant)]


class HolderModel(Model):
    """What users, roles and subsystems all spell the same way."""

    tables: ByName[ShortOrLongGrant] = _about("Table -> full, none or a filter.", {})
    table_types: ByName[ShortOrLongGrant] = _about("Table type -> full, none or a filter.", {})
    files: ByName[Level] = _about("File or folder -> level. The nearest folder counts.", {})


class SubsystemModel(HolderModel):
    """A ceiling on its members' rights. What it leaves out is closed."""

    permissions: ListOf[Text] = _about("Feature permissions.", ())
    file_groups: ByName[ListOf[PermissionSetModel]] = _about("File group -> permission sets.", {})


class RoleModel(SubsystemModel):
    """Rights that several users share. Every user has the role `everyone`."""

    subsystem: Text | None = _about("The role counts only inside this subsystem.")
    startup: MayBeBlank[StartupModel | None] = _about("Home page, panes, tabs and documents.")


class UserModel(HolderModel):
    """One user."""

    roles: ListOf[Text] = _about("The user's roles, besides `everyone`.", ())
    subsystems: ListOf[Text] = _about("The subsystems that cap this user.", ())
    attributes: ByName[Annotated[Any, AfterValidator(frozen_attribute)]] = _about(
        "Values that filters read as {CurrentUser.name}.", {}
    )
    admin: Boolean = _about("Every right on everything declared, uncapped.", False)
    enabled: Boolean = _about("A disabled user has no rights.", True)
    overrides: ByName[Boolean] = _about("Feature permission -> granted, whatever roles say.", {})
    startup: MayBeBlank[StartupModel | None] = _about("Home page, panes, tabs and documents.")
    file_groups: ByName[ListOf[UserPermissionSetModel]] = _about(
        "File group -> permission sets.", {}
    )


class PolicyModel(Model):
    """Who may read which rows, use which features and open which files."""

    version: Annotated[Literal[1], BeforeValidator(_version)] = _about("Of this format.", 1)
    dialect: Text = _about("The dialect of filters, and the default for queries.", "duckdb")
    # BaseModel has an attribute called `schema`.
    default_schema: Text | None = Field(
        None, alias="schema", description="The schema that unqualified names live in."
    )
    catalog: Text | None = _about("The catalog that unqualified names live in.")
    on_denied: AnyCase[Literal["error", "empty"]] = _about(
        "Whether a declared table without access is refused or has no rows.", "error"
    )
    functions: ListOf[Text] = _about("Functions allowed beyond the dialect's own.", ())
    tables: ByName[MayBeBlank[TableModel]] = _about("Everything that a query may name.", {})
    permissions: ListOf[Text] = _about("The features that exist.", ())
    default_home_page: Text | None = _about("For users who get no other.")
    file_groups: ByName[FileGroupModel] = _about("The groups of plan files that exist.", {})
    roles: ByName[MayBeBlank[RoleModel]] = _about("Rights that several users share.", {})
    users: ByName[MayBeBlank[UserModel]] = _about("The users, by login name.", {})
    subsystems: ByName[MayBeBlank[SubsystemModel]] = _about("Ceilings on users' rights.", {})
    json_schema: Text | None = Field(
        None, alias="$schema", description="For editors; rowsec does not read it."
    )

"""Prints a filter for `dotnet test` that picks the black-box tests which use PostgreSQL, going by their source."""

import pathlib
import re

SIGNS = {r"Engine(\.Postgres| engine|>)", "Postgres(Server|Changes)", "BothEngines", "AllDrivers", "Psycopg", "HeldDeploy", "LoginLab"}
# Their engines come from recorded or drawn data.
DRIVEN_BY_DATA = {"StoredDataTests", "DeploymentModelTests", "ShopTests"}
TEST = re.compile(r"\[(Fact|Theory)")
NAME = re.compile(r"^    (?:public|private|internal) [^=\n]*?(\w+)(?:<\w+>)?(?:\(| =| \{|;)", re.MULTILINE)


def picked(path):
    head, *members = re.split(r"\n\n(?=    \S)|\n\{\n", path.read_text())
    named = [(found[1], text) for text in members if (found := NAME.search(text))]
    names = set()

    def has_sign(text):
        return re.search("|".join(SIGNS | {rf"\b{name}\b" for name in names}), text)

    # A member that uses another one of the class uses what that one does.
    while more := {name for name, text in named if has_sign(text)} - names:
        names |= more
    if path.stem in DRIVEN_BY_DATA | names or has_sign(head):
        return [f"{path.stem}."]
    return [f"{path.stem}.{name}" for name, text in named if name in names and TEST.search(text)]


files = sorted((pathlib.Path(__file__).parent / "Wrapper.BlackBoxTests").rglob("*Tests.cs"))
print("DisplayName!~Sqlite&(" + "|".join(f"FullyQualifiedName~.{name}" for path in files for name in picked(path)) + ")")

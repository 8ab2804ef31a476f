namespace Wrapper.BlackBoxTests.Schemas;

/// <summary>What can be done by hand to each kind of object. The server refuses some of it, for some objects.</summary>
public static class PostgresChanges
{
    public static IEnumerable<HandChange> For(Described item)
    {
        var extra = item.NewSibling($"extra_{item.List}");
        var (dropping, altering, adding) = item.Parent is null ? OfRoot(item, extra) : OfMember(item, item.Parent, extra);
        return
        [
            .. dropping.Select(sql => new HandChange(Act.Remove, item, sql)),
            .. altering.Select(sql => new HandChange(Act.Alter, item, sql)),
            .. adding.Select(sql => new HandChange(Act.Add, extra, sql)),
        ];
    }

    private static (string[], string[], string[]) OfRoot(Described item, Described extra)
    {
        var word = item.List == "enums" ? "TYPE" : item.List[..^1].Replace('_', ' ').ToUpperInvariant();
        var (alter, create) = ($"ALTER {word} {item.Sql}", $"CREATE {word} {extra.Sql}");
        (string[] Altering, string[] Adding) changes = item.List switch
        {
            "schemas" => ([], [create]),
            "extensions" => ([$"{alter} SET SCHEMA billing"], []),
            "enums" => (
                [$"{alter} ADD VALUE 'added'", $"{alter} RENAME VALUE {item["labels"]!.Split(", ")[0]} TO 'other'"],
                [$"{create} AS ENUM ('a')"]
            ),
            "domains" => ([$"{alter} SET DEFAULT 42", $"{alter} {Flip(item, "not_null", "SET", "DROP")} NOT NULL"], [$"{create} AS text"]),
            "types" => ([$"{alter} ADD ATTRIBUTE added integer"], [$"{create} AS (a integer)"]),
            "sequences" => ([$"{alter} INCREMENT 7", $"{alter} CYCLE", $"{alter} AS smallint"], [create]),
            "tables" => (
                TableAlterations(item, alter),
                [$"{create} (LIKE {item.Sql} INCLUDING ALL)", $"{create} () INHERITS ({item.Sql})"]
            ),
            "views" => (
                [
                    $"CREATE OR REPLACE VIEW {item.Sql} AS SELECT * FROM ({item["definition"]}) inside LIMIT 3",
                    $"{alter} SET (security_barrier = off)",
                    $"CREATE OR REPLACE VIEW {item.Sql} AS SELECT *, 1 AS added FROM ({item["definition"]}) inside",
                ],
                [$"{create} AS SELECT * FROM {item.Sql}"]
            ),
            "materialized_views" => ([$"{alter} SET (fillfactor = 55)"], [$"{create} AS SELECT * FROM {item.Sql}"]),
            "functions" => (
                [
                    $"{alter} COST 77",
                    $"CREATE OR REPLACE FUNCTION {item.Sql.Split('(')[0]}({item["arguments"]}) RETURNS {item["returns"]} "
                        + "IMMUTABLE LANGUAGE plpgsql AS 'BEGIN RETURN NULL; END'",
                ],
                [$"{create} RETURNS integer LANGUAGE sql AS 'SELECT 1'"]
            ),
            "procedures" => ([$"{alter} SET work_mem = '1MB'"], [$"{create} LANGUAGE sql AS 'SELECT 1'"]),
            _ => ([], [$"{create} (SFUNC = int4larger, STYPE = integer)"]),
        };

        // The history lives in public.
        return item is { List: "schemas", Name: "public" }
            ? ([], [], changes.Adding)
            : ([$"DROP {word} {item.Sql} CASCADE"], [$"{alter} RENAME TO renamed_{item.List}", .. changes.Altering], changes.Adding);
    }

    private static string[] TableAlterations(Described table, string alter) =>
        [
            $"{alter} {Flip(table, "row_security", "ENABLE", "DISABLE")} ROW LEVEL SECURITY",
            $"{alter} {Flip(table, "force_row_security", "FORCE", "NO FORCE")} ROW LEVEL SECURITY",
            $"{alter} SET (fillfactor = 55)",
            $"{alter} REPLICA IDENTITY NOTHING",
            table["partition_of"] is { } parent ? $"ALTER TABLE {parent} DETACH PARTITION {table.Sql}"
            : table["inherits"] is { } source ? $"{alter} NO INHERIT {source}"
            : table["partition_key"] is null ? $"{alter} SET {Flip(table, "unlogged", "UNLOGGED", "LOGGED")}"
            : $"{alter} REPLICA IDENTITY FULL",
        ];

    private static (string[], string[], string[]) OfMember(Described item, Described parent, Described extra)
    {
        var owner = $"ALTER {(parent.List == "domains" ? "DOMAIN" : "TABLE")} {parent.Sql}";
        var (column, on, extraOn) = (
            $"{owner} ALTER COLUMN {item.Quoted}",
            $"{item.Quoted} ON {parent.Sql}",
            $"{extra.Quoted} ON {parent.Sql}"
        );
        var renamed = $"renamed_{item.List}";
        return item.List switch
        {
            "columns" => (
                [$"{owner} DROP COLUMN {item.Quoted} CASCADE"],
                [
                    $"{owner} RENAME COLUMN {item.Quoted} TO {renamed}",
                    $"{column} {Flip(item, "not_null", "SET", "DROP")} NOT NULL",
                    $"{column} {Flip(item, "default", "SET DEFAULT '4711'", "DROP DEFAULT")}",
                    $"{column} TYPE {(item["type"] == "integer" ? "bigint" : "varchar(77)")}",
                    item["identity"] is null ? $"{column} ADD GENERATED ALWAYS AS IDENTITY" : $"{column} SET INCREMENT 7",
                    item["generated"] is null ? $"{column} DROP IDENTITY" : $"{column} DROP EXPRESSION",
                ],
                [$"{owner} ADD COLUMN {extra.Quoted} serial", $"{owner} ADD COLUMN {extra.Quoted} {item["type"]}"]
            ),
            "constraints" => (
                [$"{owner} DROP CONSTRAINT {item.Quoted} CASCADE"],
                [
                    $"{owner} RENAME CONSTRAINT {item.Quoted} TO {renamed}",
                    $"{owner} DROP CONSTRAINT {item.Quoted}; {owner} ADD CONSTRAINT {item.Quoted} {item["definition"]} "
                        + Flip(item, "not_valid", "NOT VALID", ""),
                    $"{owner} DROP CONSTRAINT {item.Quoted}; {owner} ADD CONSTRAINT {item.Quoted} CHECK (true)",
                ],
                [$"{owner} ADD CONSTRAINT {extra.Quoted} {item["definition"]}"]
            ),
            "indexes" => (
                [$"DROP INDEX {item.Sql} CASCADE"],
                [
                    $"ALTER INDEX {item.Sql} RENAME TO {renamed}",
                    $"DROP INDEX {item.Sql}; CREATE INDEX {on} ((1))",
                    $"UPDATE pg_index SET indisvalid = false WHERE indexrelid = '{item.Sql}'::regclass",
                ],
                [$"CREATE INDEX {extraOn} ((2))"]
            ),
            "triggers" => (
                [$"DROP TRIGGER {on}"],
                [$"{owner} DISABLE TRIGGER {item.Quoted}", $"ALTER TRIGGER {on} RENAME TO {renamed}"],
                [$"CREATE TRIGGER {extra.Quoted} BEFORE UPDATE ON {parent.Sql} EXECUTE FUNCTION suppress_redundant_updates_trigger()"]
            ),
            "policies" => (
                [$"DROP POLICY {on}"],
                [$"ALTER POLICY {on} TO postgres", $"ALTER POLICY {on} WITH CHECK (false)"],
                [$"CREATE POLICY {extraOn} USING (true)"]
            ),
            "rules" => (
                [$"DROP RULE {on}"],
                [$"{owner} DISABLE RULE {item.Quoted}"],
                [$"CREATE RULE {extra.Quoted} AS ON UPDATE TO {parent.Sql} DO INSTEAD NOTHING"]
            ),
            _ => ([$"DROP STATISTICS {item.Sql}"], [$"ALTER STATISTICS {item.Sql} RENAME TO {renamed}"], []),
        };
    }

    private static string Flip(Described item, string trait, string ifAbsent, string ifPresent) =>
        item[trait] is null ? ifAbsent : ifPresent;
}

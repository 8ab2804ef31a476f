namespace Wrapper.BlackBoxTests.Schemas;

/// <summary>What can be done by hand to each kind of object. SQLite refuses some of it, for some objects.</summary>
public static class SqliteChanges
{
    public static IEnumerable<HandChange> For(Described item)
    {
        var extra = item.NewSibling($"extra_{item.List}");
        var table = item.Parent?.Sql;
        return item.List switch
        {
            "tables" =>
            [
                new(Act.Remove, item, $"DROP TABLE {item.Sql}"),
                new(Act.Alter, item, $"ALTER TABLE {item.Sql} RENAME TO renamed_tables"),
                new(Act.Add, extra, $"CREATE TABLE {extra.Sql} AS SELECT * FROM {item.Sql}"),
                new(Act.Add, extra, $"CREATE VIRTUAL TABLE {extra.Sql} USING rtree(id, low, high)"),
            ],
            "views" =>
            [
                new(Act.Remove, item, $"DROP VIEW {item.Sql}"),
                new(Act.Alter, item, $"DROP VIEW {item.Sql}; {item["definition"]} LIMIT 3"),
                new(Act.Add, extra, $"CREATE VIEW {extra.Sql} AS SELECT 1"),
            ],
            "columns" =>
            [
                new(Act.Remove, item, $"ALTER TABLE {table} DROP COLUMN {item.Sql}"),
                new(Act.Alter, item, $"ALTER TABLE {table} RENAME COLUMN {item.Sql} TO renamed_columns"),
                new(Act.Alter, item, $"ALTER TABLE {table} DROP COLUMN {item.Sql}; ALTER TABLE {table} ADD {item.Sql} BLOB DEFAULT x'00'"),
                new(Act.Add, extra, $"ALTER TABLE {table} ADD COLUMN {extra.Sql} TEXT CHECK ({extra.Sql} <> '')"),
            ],
            "constraints" => [new(Act.Remove, item, WithoutConstraints(table!))],
            "indexes" =>
            [
                new(Act.Remove, item, $"DROP INDEX {item.Sql}"),
                new(Act.Alter, item, $"DROP INDEX {item.Sql}; CREATE INDEX {item.Sql} ON {table} (1 + 1)"),
                new(Act.Add, extra, $"CREATE INDEX {extra.Sql} ON {table} (2 + 2)"),
            ],
            _ =>
            [
                new(Act.Remove, item, $"DROP TRIGGER {item.Sql}"),
                new(Act.Alter, item, $"DROP TRIGGER {item.Sql}; {item["definition"]![..^"END".Length]} SELECT 2; END"),
                new(Act.Add, extra, $"CREATE TRIGGER {extra.Sql} AFTER DELETE ON {table} BEGIN SELECT 3; END"),
            ],
        };
    }

    /// <summary>A copy of the rows alone, as a careless restore leaves it.</summary>
    public static string WithoutConstraints(string table) =>
        $"CREATE TABLE copy AS SELECT * FROM {table}; DROP TABLE {table}; CREATE TABLE {table} AS SELECT * FROM copy; DROP TABLE copy";
}

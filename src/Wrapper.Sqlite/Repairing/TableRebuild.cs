using Wrapper.Schemas.Comparing;
using Wrapper.Schemas.Descriptions;
using Wrapper.Sqlite.Dialect;
using Wrapper.Sqlite.Syntax;

namespace Wrapper.Sqlite.Repairing;

/// <summary>
/// Writes the statements that give a SQLite table a new definition and keep its rows. dbwrap suggests these statements as a repair when
/// <c>ALTER TABLE</c> cannot make the needed change.
/// </summary>
/// <remarks>
/// <code>
/// PRAGMA foreign_keys = OFF;
/// PRAGMA legacy_alter_table = ON;
/// BEGIN;
/// ALTER TABLE "users" RENAME TO "dbwrap_old_users";
/// CREATE TABLE "users" (...);
/// INSERT OR ROLLBACK INTO "users" (rowid, "email") SELECT rowid, "email" FROM "dbwrap_old_users";
/// DROP TABLE "dbwrap_old_users";
/// CREATE INDEX ...;
/// COMMIT;
/// PRAGMA legacy_alter_table = OFF;
/// </code>
/// The old table gets the temporary name, not the new table. This protects the rows. If the copy fails, the rollback undoes the rename. A
/// client that continues after the error then finds no <c>dbwrap_old_users</c> to drop. The two pragmas stop SQLite from writing the
/// temporary name into the views, triggers and foreign keys that refer to the table.
/// </remarks>
/// <param name="newMembers">The columns, constraints, indexes and triggers that the new table gets.</param>
/// <param name="causes">The differences that the rebuild repairs.</param>
internal sealed class TableRebuild(
    SchemaObject expectedTable,
    List<SchemaObject> newMembers,
    SchemaDescription actualSchema,
    SchemaObject actualTable,
    List<Difference> causes
)
{
    private readonly string temporaryName = $"{SchemaDescription.StateTablePrefix}old_{expectedTable.Name}";
    private readonly List<SchemaObject> newColumnsAndConstraints =
        newMembers.FindAll(member => !SqliteDefinitions.IsIndexOrTrigger(member));

    private string QuotedTableName => SqliteDialect.Quote(expectedTable.Name);

    private string QuotedTemporaryName => SqliteDialect.Quote(temporaryName);

    public List<RepairStatement> BuildStatements()
    {
        var statements = new List<RepairStatement>
        {
            OmitFromScript("PRAGMA foreign_keys = OFF"),
            OmitFromScript("PRAGMA legacy_alter_table = ON"),
            OmitFromScript("BEGIN"),
            new RepairStatement($"ALTER TABLE {QuotedTableName} RENAME TO {QuotedTemporaryName}") { Placement = ScriptPlacement.First },
            new RepairStatement(SqliteDefinitions.Create(expectedTable, newMembers)),
        };

        if (BothTablesUseAutoincrement())
        {
            statements.Add(CopyAutoincrementCounter());
        }

        var columnsToCopy = ListColumnsToCopy();
        if (columnsToCopy.Count > 0)
        {
            statements.Add(CopyRows(columnsToCopy));
        }

        statements.Add(DropOldTable());
        foreach (var indexOrTrigger in newMembers.Where(SqliteDefinitions.IsIndexOrTrigger))
        {
            statements.Add(SqliteDefinitions.CreateWithSuccessCheck(indexOrTrigger, members: []));
        }

        statements.Add(OmitFromScript("COMMIT"));
        statements.Add(OmitFromScript("PRAGMA legacy_alter_table = OFF"));
        return statements.ConvertAll(statement => statement with { Causes = causes });
    }

    /// <summary>
    /// Creates a statement that is needed only if the user runs this rebuild by itself. The script that combines all repairs leaves the
    /// statement out, because that script has its own transaction and pragmas.
    /// </summary>
    private static RepairStatement OmitFromScript(string sql) => new(sql) { Placement = ScriptPlacement.Omitted };

    private bool BothTablesUseAutoincrement() =>
        UsesAutoincrement(newColumnsAndConstraints) && UsesAutoincrement(actualSchema.MembersOf(actualTable));

    private static bool UsesAutoincrement(IEnumerable<SchemaObject> members) =>
        members.Any(member => DefinitionTokens.ContainsKeyword(member, "AUTOINCREMENT"));

    /// <summary>Copies the table's counter, so that the new table does not reuse the ids of deleted rows.</summary>
    private RepairStatement CopyAutoincrementCounter()
    {
        var newName = SqliteDefinitions.Literal(expectedTable.Name);
        var oldName = SqliteDefinitions.Literal(temporaryName);
        return new RepairStatement($"INSERT INTO sqlite_sequence SELECT {newName}, seq FROM sqlite_sequence WHERE name = {oldName}");
    }

    /// <summary>
    /// Lists the quoted names of the columns whose values are copied. The list starts with <c>rowid</c> where that is needed.
    /// </summary>
    private List<string> ListColumnsToCopy()
    {
        var columns = newColumnsAndConstraints.FindAll(IsCopiedColumn);
        var names = columns.ConvertAll(column => SqliteDialect.Quote(column.Name));

        // Full-text indexes refer to rows by rowid, so the rowids must not change. An INTEGER PRIMARY KEY column is the rowid under another
        // name, so copying that column is enough. A WITHOUT ROWID table has no rowid.
        var hasRowidAlias = columns.Exists(IsIntegerPrimaryKey);
        var isWithoutRowid =
            DefinitionTokens.ContainsKeyword(expectedTable, "ROWID") || DefinitionTokens.ContainsKeyword(actualTable, "ROWID");
        if (!hasRowidAlias && !isWithoutRowid)
        {
            names.Insert(0, "rowid");
        }

        return names;
    }

    /// <summary>Whether the member is a column that the old table has too. Generated columns are not copied.</summary>
    private bool IsCopiedColumn(SchemaObject newMember) =>
        newMember.Kind == ObjectKind.Column && !newMember.Has(SchemaProperty.Generated) && actualSchema.Contains(newMember);

    private bool IsIntegerPrimaryKey(SchemaObject column) =>
        DefinitionTokens.ContainsKeyword(column, "INTEGER")
        && newColumnsAndConstraints.Exists(member => DeclaresSingleColumnPrimaryKey(member, column));

    /// <summary>
    /// Whether a member makes the column the whole primary key, as <c>id INTEGER PRIMARY KEY</c> or <c>PRIMARY KEY (id)</c> do.
    /// </summary>
    private static bool DeclaresSingleColumnPrimaryKey(SchemaObject member, SchemaObject column)
    {
        if (!DefinitionTokens.ContainsKeyword(member, "PRIMARY"))
        {
            return false;
        }

        if (member == column)
        {
            return true;
        }

        var tokens = DefinitionTokens.Tokenize(member[SchemaProperty.Definition]);
        var hasSeveralColumns = tokens.Exists(token => token.Is(","));
        return !hasSeveralColumns && tokens.Exists(token => token.UnquotedText.Equals(column.Name, StringComparison.OrdinalIgnoreCase));
    }

    private RepairStatement CopyRows(List<string> columnNames)
    {
        var columnList = string.Join(", ", columnNames);
        var selectOldRows = $"SELECT {columnList} FROM {QuotedTemporaryName}";
        var sql = $"{SqliteRepairScript.InsertOrRollback} INTO {QuotedTableName} ({columnList}) {selectOldRows}";
        var allRowsWereCopied = $"(SELECT count(*) FROM {QuotedTableName}) = (SELECT count(*) FROM {QuotedTemporaryName})";
        return new RepairStatement(sql) { SuccessCondition = allRowsWereCopied };
    }

    private RepairStatement DropOldTable()
    {
        var dataLossCauses = causes.FindAll(LosesColumnValues);
        var isDestructive = dataLossCauses.Count > 0;
        return new RepairStatement($"DROP TABLE {QuotedTemporaryName}", isDestructive) { DataLossCauses = dataLossCauses };
    }

    /// <summary>Whether repairing the difference drops or converts the stored values of a column.</summary>
    private static bool LosesColumnValues(Difference difference)
    {
        var actualColumn = difference.Actual;
        if (actualColumn is null || actualColumn.Kind != ObjectKind.Column || actualColumn.Has(SchemaProperty.Generated))
        {
            return false;
        }

        var expectedColumn = difference.Expected;
        if (expectedColumn is null || expectedColumn.Has(SchemaProperty.Generated))
        {
            return true;
        }

        // A column's affinity is the kind of value that SQLite prefers to store there. Copying into another affinity converts values, for
        // example the text '007' to the number 7. Only the blob affinity converts nothing.
        var expectedAffinity = Affinity.FromDeclaredType(expectedColumn[SchemaProperty.Type]);
        var actualAffinity = Affinity.FromDeclaredType(actualColumn[SchemaProperty.Type]);
        return expectedAffinity != actualAffinity && expectedAffinity != "blob";
    }
}

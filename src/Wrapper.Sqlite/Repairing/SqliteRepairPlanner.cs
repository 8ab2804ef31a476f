using Wrapper.Schemas.Comparing;
using Wrapper.Schemas.Descriptions;
using Wrapper.Sqlite.Dialect;

namespace Wrapper.Sqlite.Repairing;

/// <summary>Turns the differences between a SQLite database's actual schema and its expected schema into SQL that repairs them.</summary>
/// <remarks>
/// SQLite can alter very little in place. The planner groups the differences by table or view, and repairs each group in one of three ways:
/// <list type="bullet">
/// <item>A missing table is created, and an unexpected table is dropped. A changed view or virtual table is dropped and created
/// again.</item>
/// <item>If only indexes, triggers and simple new columns differ, each of those members is dropped or created separately.</item>
/// <item>After any other change, the table is rebuilt and its rows are copied. See <see cref="TableRebuild"/>.</item>
/// </list>
/// The "members" of a table are its columns, constraints, indexes and triggers. The "causes" of a statement are the differences that the
/// statement repairs. An instance plans one repair.
/// </remarks>
internal sealed class SqliteRepairPlanner(SchemaDescription expectedSchema, SchemaDescription actualSchema)
{
    // The three lists run in this order. Drops come first, so that their names are free for the objects that are created.
    private readonly List<RepairStatement> dropStatements = [];
    private readonly List<RepairStatement> createStatements = [];
    private readonly List<RepairStatement> finalStatements = [];

    /// <summary>Returns the statements that repair the differences, in the order in which the statements must run.</summary>
    public List<RepairStatement> Plan(IReadOnlyList<Difference> differences)
    {
        foreach (var group in differences.GroupBy(GetTableOrViewLabel))
        {
            PlanTableOrView(group.Key, group.ToList());
        }

        return [.. dropStatements, .. createStatements, .. finalStatements];
    }

    /// <summary>Returns the label of the table or view that a difference belongs to, in lower case, such as <c>table users</c>.</summary>
    private string GetTableOrViewLabel(Difference difference)
    {
        var schema = difference.Expected is null ? actualSchema : expectedSchema;
        var tableOrView = schema.GetParentOrSelf(difference.Subject);
        return SqlNames.FoldCase(tableOrView.Label);
    }

    private void PlanTableOrView(string label, List<Difference> differences)
    {
        var expectedObject = expectedSchema.Find(label);
        var actualObject = actualSchema.Find(label);
        if (expectedObject is null || actualObject is null)
        {
            Replace(expectedObject, actualObject, differences);
            return;
        }

        // A difference whose subject has no parent is about the table or view itself, and not about one of its members.
        var differsItself = differences.Exists(difference => difference.Subject.Parent is null);
        var canCopyRows = IsOrdinaryTable(expectedObject) && IsOrdinaryTable(actualObject);
        if (differsItself && !canCopyRows)
        {
            Replace(expectedObject, actualObject, differences);
            return;
        }

        if (differences.TrueForAll(CanRepairWithoutRebuild))
        {
            foreach (var difference in differences)
            {
                Replace(difference.Expected, difference.Actual, [difference]);
            }

            return;
        }

        Rebuild(expectedObject, actualObject, differences);
    }

    /// <summary>Whether the object is a table, and not a virtual table.</summary>
    private static bool IsOrdinaryTable(SchemaObject schemaObject) =>
        schemaObject.Kind == ObjectKind.Table && !schemaObject.Has(SchemaProperty.Module);

    private static bool CanRepairWithoutRebuild(Difference difference)
    {
        if (SqliteDefinitions.IsIndexOrTrigger(difference.Subject))
        {
            return true;
        }

        var isMissingColumn = difference.Change == ChangeKind.Missing && difference.Subject.Kind == ObjectKind.Column;
        return isMissingColumn && CanAddWithAlterTable(difference.Subject);
    }

    /// <summary>Whether the column is simple enough for <c>ALTER TABLE ... ADD COLUMN</c>.</summary>
    private static bool CanAddWithAlterTable(SchemaObject column)
    {
        if (column.Has(SchemaProperty.Clauses) || column.Has(SchemaProperty.Generated))
        {
            return false;
        }

        var defaultValue = column[SchemaProperty.Default];
        if (defaultValue is null)
        {
            return !column.Has(SchemaProperty.NotNull);
        }

        // ADD COLUMN needs a constant default. It refuses an expression in parentheses, and CURRENT_TIME, CURRENT_DATE and
        // CURRENT_TIMESTAMP. The first character is enough to recognise these: '(' for an expression, and 'c' or 'C' for CURRENT_.
        return defaultValue.Length > 0 && defaultValue[0] is not ('(' or 'c' or 'C');
    }

    /// <summary>Drops the actual object if there is one, and creates the expected object if there is one.</summary>
    private void Replace(SchemaObject? expectedObject, SchemaObject? actualObject, List<Difference> causes)
    {
        if (actualObject is not null)
        {
            Drop(actualObject, causes);
        }

        if (expectedObject is not null)
        {
            var members = ListMembersAfterRepair(expectedObject, actualObject, causes);
            Create(expectedObject, members, causes);
        }
    }

    private void Drop(SchemaObject actualObject, List<Difference> causes)
    {
        var isTable = actualObject.Kind == ObjectKind.Table;
        if (isTable)
        {
            // While foreign keys are on, dropping a table can delete the rows of other tables that refer to the table. The pragma is for a
            // user who runs this repair by itself. The script that combines all repairs omits the pragma, because that script switches
            // foreign keys off at its start.
            dropStatements.Add(new RepairStatement("PRAGMA foreign_keys = OFF") { Placement = ScriptPlacement.Omitted, Causes = causes });
        }

        dropStatements.Add(new RepairStatement(SqliteDefinitions.Drop(actualObject), IsDestructive: isTable) { Causes = causes });
    }

    private void Create(SchemaObject expectedObject, List<SchemaObject> members, List<Difference> causes)
    {
        var createObject = SqliteDefinitions.CreateWithSuccessCheck(expectedObject, members);
        createStatements.Add(createObject with { Causes = causes });

        foreach (var indexOrTrigger in members.Where(SqliteDefinitions.IsIndexOrTrigger))
        {
            var createMember = SqliteDefinitions.CreateWithSuccessCheck(indexOrTrigger, members: []);
            createStatements.Add(createMember with { Causes = causes });
        }

        // A new full-text index over another table is empty. The 'rebuild' command fills the index from that table.
        if (IsFullTextIndexOfAnotherTable(expectedObject))
        {
            var name = SqliteDialect.Quote(expectedObject.Name);
            finalStatements.Add(new RepairStatement($"INSERT INTO {name} ({name}) VALUES ('rebuild')") { Causes = causes });
        }
    }

    /// <summary>Whether the object is a virtual table such as <c>USING fts5(body, content = 'notes')</c>.</summary>
    private static bool IsFullTextIndexOfAnotherTable(SchemaObject schemaObject)
    {
        var tokens = DefinitionTokens.Tokenize(schemaObject[SchemaProperty.Module]);
        if (tokens.Count == 0 || !tokens[0].Is("fts4", "fts5"))
        {
            return false;
        }

        for (var index = 0; index + 2 < tokens.Count; index++)
        {
            // The option content = '' names no table. It means that the indexed text is not stored anywhere.
            var isContentOption = tokens[index].Is("content") && tokens[index + 1].Is("=");
            if (isContentOption && tokens[index + 2].UnquotedText.Length > 0)
            {
                return true;
            }
        }

        return false;
    }

    private void Rebuild(SchemaObject expectedTable, SchemaObject actualTable, List<Difference> causes)
    {
        // The rebuild would drop these members anyway. They are dropped early because a name is unique in the whole database, and the
        // repair of another table might need the name.
        foreach (var cause in causes)
        {
            if (cause.Change == ChangeKind.Unexpected && SqliteDefinitions.IsIndexOrTrigger(cause.Subject))
            {
                dropStatements.Add(new RepairStatement(SqliteDefinitions.Drop(cause.Subject)) { Causes = [cause] });
            }
        }

        var members = ListMembersAfterRepair(expectedTable, actualTable, causes);
        var rebuild = new TableRebuild(expectedTable, members, actualSchema, actualTable, causes);
        createStatements.AddRange(rebuild.BuildStatements());
        finalStatements.AddRange(ForeignKeyChecks.Build(expectedTable.Name, causes));
    }

    /// <summary>
    /// Lists the members that an object has after the repair. These are the expected members, plus the ignored members. An ignored member
    /// exists only in the actual schema, but the comparison has not reported it. A replication tool's trigger is an example.
    /// </summary>
    private List<SchemaObject> ListMembersAfterRepair(SchemaObject expectedObject, SchemaObject? actualObject, List<Difference> causes)
    {
        var members = expectedSchema.MembersOf(expectedObject).ToList();
        if (actualObject is null)
        {
            return members;
        }

        foreach (var actualMember in actualSchema.MembersOf(actualObject))
        {
            var isIgnored = !expectedSchema.Contains(actualMember) && !causes.Exists(cause => cause.Actual == actualMember);
            if (isIgnored)
            {
                members.Add(actualMember);
            }
        }

        return members;
    }
}

using Wrapper.Migrations.Folders;
using Wrapper.Migrations.Sql.Operations;
using Wrapper.Migrations.Sql.Statements;
using Wrapper.Migrations.State;

namespace Wrapper.Migrations.Evidence;

/// <summary>
/// Finds the permanent tables that migrations leave behind, as far as their SQL says. If those tables exist in a database that has no
/// record of the migrations, that is evidence that the migrations have run there already.
/// </summary>
internal sealed class CreatedTables(DatabaseState state)
{
    /// <summary>
    /// Returns the tables that exist after the migrations have run in order, under the names that the tables have by then.
    /// </summary>
    public HashSet<QualifiedName> Of(params IEnumerable<Migration> migrations)
    {
        var tables = new HashSet<QualifiedName>();
        foreach (var script in migrations.Select(Parse).OfType<SqlScript>())
        {
            FollowScript(script, tables);
        }

        return tables;
    }

    /// <summary>Returns null for a program, and for a file with an error. That error is reported when the file is about to run.</summary>
    public SqlScript? Parse(Migration migration)
    {
        try
        {
            var body = new MigrationStep(migration, Direction.Up).LoadStreamedBody(state.Database.Engine.Syntax);
            return body is SqlBody sql ? state.Database.Parse(sql.SourceFor(state.Tables.History)) : null;
        }
        catch (WrapperException)
        {
            return null;
        }
    }

    private static void FollowScript(SqlScript script, HashSet<QualifiedName> tables)
    {
        string? currentSchema = null;
        foreach (var statement in script.GetEffectiveStatements().Where(statement => !statement.IsConditional))
        {
            if (statement.Analysis.SearchPath is not null)
            {
                currentSchema = statement.Analysis.SearchPath.FirstSchema;
            }

            foreach (var operation in statement.Analysis.Operations)
            {
                if (operation.Kind == SqlObjectKind.Table && !operation.Name.IsTemporary)
                {
                    FollowOperation(operation, currentSchema, tables);
                }
            }
        }
    }

    private static void FollowOperation(Operation operation, string? currentSchema, HashSet<QualifiedName> tables)
    {
        var name = operation.Name with { Schema = operation.Name.Schema ?? currentSchema };
        switch (operation)
        {
            case CreateTable:
                tables.Add(name);
                break;
            case DropObject:
                Remove(name, tables);
                break;
            case RenameObject rename:
                Remove(name, tables);
                tables.Add(rename.NewName with { Schema = rename.NewName.Schema ?? currentSchema });
                break;
        }
    }

    /// <summary>Removes a table. One statement may name a table with its schema, and another statement without.</summary>
    private static void Remove(QualifiedName name, HashSet<QualifiedName> tables)
    {
        var hasExactMatch = tables.Remove(name);
        if (!hasExactMatch)
        {
            tables.RemoveWhere(table => table.Name == name.Name && (table.Schema is null || name.Schema is null));
        }
    }
}

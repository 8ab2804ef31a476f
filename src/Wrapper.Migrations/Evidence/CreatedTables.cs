using Wrapper.Migrations.Folders;
using Wrapper.Migrations.Sql.Operations;
using Wrapper.Migrations.Sql.Statements;
using Wrapper.Migrations.State;

namespace Wrapper.Migrations.Evidence;

/// <summary>
/// Determines which permanent tables some migrations create, by reading their SQL. <see cref="RerunCheck"/> looks for these tables in the
/// database. If they exist, the migrations have probably run already.
/// </summary>
/// <remarks>
/// For example, one file creates the tables <c>a</c> and <c>b</c>. The next file drops <c>a</c> and renames <c>b</c> to <c>c</c>. The
/// result for the two files is only <c>c</c>.
/// </remarks>
internal sealed class CreatedTables(DatabaseState state)
{
    /// <summary>
    /// Finds the tables that exist after the migrations have run. A name includes a schema only if the SQL specifies one.
    /// </summary>
    public HashSet<QualifiedName> FindTables(IEnumerable<Migration> migrations)
    {
        var tables = new HashSet<QualifiedName>();
        foreach (var migration in migrations)
        {
            var script = TryParse(migration);
            if (script is not null)
            {
                SimulateScript(script, tables);
            }
        }

        return tables;
    }

    /// <summary>Splits a migration's SQL into statements.</summary>
    /// <returns>
    /// The script. The result is null for a migration that is a program, and for a file with an error. Such an error is reported later,
    /// when the file is about to run.
    /// </returns>
    public SqlScript? TryParse(Migration migration)
    {
        try
        {
            var step = new PlannedMigration(migration, Direction.Up);
            var body = step.LoadStreamedBody(state.Database.Engine.Syntax);
            if (body is not SqlBody sqlBody)
            {
                return null;
            }

            var sqlWithPlaceholdersFilled = sqlBody.GetSourceFor(state.Tables.History);
            return state.Database.Parse(sqlWithPlaceholdersFilled);
        }
        catch (WrapperException)
        {
            return null;
        }
    }

    /// <summary>Changes a set of table names in the way that a script would change the database.</summary>
    private static void SimulateScript(SqlScript script, HashSet<QualifiedName> tables)
    {
        // The schema that the script has chosen for new tables. The value is null until the script sets the search path.
        string? currentSchema = null;

        // The "effective" statements are those that the script does not roll back. Statements inside a code block, such as DO $$ ... $$,
        // are left out, because they might never run.
        var unconditionalStatements = script.GetEffectiveStatements().Where(statement => !statement.IsConditional);
        foreach (var statement in unconditionalStatements)
        {
            if (statement.Analysis.SearchPath is not null)
            {
                currentSchema = statement.Analysis.SearchPath.FirstSchema;
            }

            foreach (var operation in statement.Analysis.Operations)
            {
                if (operation.Kind == SqlObjectKind.Table && !operation.Name.IsTemporary)
                {
                    SimulateOperation(operation, currentSchema, tables);
                }
            }
        }
    }

    private static void SimulateOperation(Operation operation, string? currentSchema, HashSet<QualifiedName> tables)
    {
        var name = AddSchemaIfMissing(operation.Name, currentSchema);
        switch (operation)
        {
            case CreateTable:
                tables.Add(name);
                break;
            case DropObject:
                RemoveTable(name, tables);
                break;
            case RenameObject rename:
                RemoveTable(name, tables);
                tables.Add(AddSchemaIfMissing(rename.NewName, currentSchema));
                break;
        }
    }

    private static QualifiedName AddSchemaIfMissing(QualifiedName name, string? schema) => name with { Schema = name.Schema ?? schema };

    private static void RemoveTable(QualifiedName name, HashSet<QualifiedName> tables)
    {
        var hasExactMatch = tables.Remove(name);
        if (!hasExactMatch)
        {
            // One statement might say "public.users", and another statement might call the same table just "users".
            tables.RemoveWhere(table => table.Name == name.Name && (table.Schema is null || name.Schema is null));
        }
    }
}

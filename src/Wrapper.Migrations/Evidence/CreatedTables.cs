using Wrapper.Migrations.Folders;
using Wrapper.Migrations.Sql;
using Wrapper.Migrations.State;

namespace Wrapper.Migrations.Evidence;

/// <summary>The tables that migrations leave behind, as far as their SQL says. They show whether a record is about this work.</summary>
internal sealed class CreatedTables(DatabaseState state)
{
    public HashSet<QualifiedName> Of(params IEnumerable<Migration> migrations)
    {
        var tables = new HashSet<QualifiedName>();
        foreach (var script in migrations.Select(Parse).OfType<SqlScript>())
        {
            Follow(script, tables);
        }

        return tables;
    }

    /// <returns>Null for a program, and for a file whose faults are told when its turn comes.</returns>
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

    private static void Follow(SqlScript script, HashSet<QualifiedName> tables)
    {
        string? schema = null;
        foreach (var words in script.Statements.Select(script.Read))
        {
            if (words.TryRead("SET"))
            {
                words.TryReadAny("LOCAL", "SESSION");
                schema = words.TryRead("search_path") && (words.TryRead("TO") || words.TryRead('=')) ? words.ReadIdentifier() : schema;
            }
            else if (words.TryRead("CREATE", "TABLE") || words.TryRead("CREATE", "UNLOGGED", "TABLE"))
            {
                tables.UnionWith(Name(words) is { } created ? [created] : []);
            }
            else if (words.TryRead("DROP", "TABLE"))
            {
                while (Name(words) is { } dropped && Remove(dropped) && words.TryRead(',')) { }
            }
            else if (words.TryRead("ALTER", "TABLE") && Name(words) is { } altered)
            {
                if (words.TryRead("RENAME", "TO") && words.ReadIdentifier() is { } name && Remove(altered))
                {
                    tables.Add(altered with { Name = name });
                }
                else if (words.TryRead("SET", "SCHEMA") && words.ReadIdentifier() is { } other && Remove(altered))
                {
                    tables.Add(altered with { Schema = other });
                }
            }
        }

        QualifiedName? Name(TokenReader words)
        {
            _ = words.TryRead("IF", "NOT", "EXISTS") || words.TryRead("IF", "EXISTS");
            words.TryRead("ONLY");
            return words.ReadName() is { } name ? name with { Schema = name.Schema ?? schema } : null;
        }

        bool Remove(QualifiedName gone) =>
            tables.Remove(gone)
            || tables.RemoveWhere(table => table.Name == gone.Name && (table.Schema is null || gone.Schema is null)) >= 0;
    }
}

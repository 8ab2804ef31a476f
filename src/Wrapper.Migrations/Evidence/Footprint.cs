using Wrapper.Migrations.Folders;
using Wrapper.Migrations.Sql;
using Wrapper.Migrations.State;

namespace Wrapper.Migrations.Evidence;

/// <summary>The tables that migrations leave behind, as far as their SQL says. They show whether a record is about this work.</summary>
internal sealed class Footprint(DatabaseState state)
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
            var body = new Step(migration, Direction.Up).LoadAbridged(state.Database.Engine.Syntax);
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
            if (words.Take("SET"))
            {
                words.TakeAny("LOCAL", "SESSION");
                schema = words.Take("search_path") && (words.Take("TO") || words.Take('=')) ? words.TakeIdentifier() : schema;
            }
            else if (words.Take("CREATE", "TABLE") || words.Take("CREATE", "UNLOGGED", "TABLE"))
            {
                tables.UnionWith(Name(words) is { } created ? [created] : []);
            }
            else if (words.Take("DROP", "TABLE"))
            {
                while (Name(words) is { } dropped && Remove(dropped) && words.Take(',')) { }
            }
            else if (words.Take("ALTER", "TABLE") && Name(words) is { } altered)
            {
                if (words.Take("RENAME", "TO") && words.TakeIdentifier() is { } name && Remove(altered))
                {
                    tables.Add(altered with { Name = name });
                }
                else if (words.Take("SET", "SCHEMA") && words.TakeIdentifier() is { } other && Remove(altered))
                {
                    tables.Add(altered with { Schema = other });
                }
            }
        }

        QualifiedName? Name(TokenReader words)
        {
            _ = words.Take("IF", "NOT", "EXISTS") || words.Take("IF", "EXISTS");
            words.Take("ONLY");
            return words.TakeName() is { } name ? name with { Schema = name.Schema ?? schema } : null;
        }

        bool Remove(QualifiedName gone) =>
            tables.Remove(gone)
            || tables.RemoveWhere(table => table.Name == gone.Name && (table.Schema is null || gone.Schema is null)) >= 0;
    }
}

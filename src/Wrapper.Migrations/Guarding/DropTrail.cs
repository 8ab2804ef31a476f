using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Sql;

namespace Wrapper.Migrations.Guarding;

/// <summary>Follows the tables of a script by name, through its CREATE, RENAME, DROP and TRUNCATE statements.</summary>
public sealed class DropTrail
{
    private readonly List<(int Start, string Verb, QualifiedName Table, QualifiedName? NewName)> events = [];

    public DropTrail(SqlScript script)
    {
        foreach (var statement in script.Statements)
        {
            var words = script.Read(statement);
            CopiesRows |= words.IsAny("INSERT", "REPLACE", "CREATE", "WITH", "DO") && script.Mentions(statement, "select");
            if (words.Take("DROP", "TABLE") || words.Take("TRUNCATE", "TABLE") || words.Take("TRUNCATE"))
            {
                words.Take("IF", "EXISTS");
                do
                {
                    words.Take("ONLY");
                    Add(statement, "remove", words.TakeName());
                } while (words.Take(','));
            }
            else if (words.Take("ALTER", "TABLE"))
            {
                words.Take("IF", "EXISTS");
                words.Take("ONLY");
                if (words.TakeName() is { } table && words.Take("RENAME", "TO"))
                {
                    events.Add((statement.Start, "rename", table, words.TakeName()));
                }
            }
            else if ((words.Take("CREATE", "TABLE") || words.Take("CREATE", "UNLOGGED", "TABLE")) && !words.Take("IF", "NOT", "EXISTS"))
            {
                Add(statement, "create", words.TakeName());
            }
        }
    }

    /// <summary>Without a statement that fills one table from another, no drop can be part of a rebuild.</summary>
    public bool CopiesRows { get; }

    /// <summary>The tables that the statements in a range remove, by the names that they had at its start.</summary>
    public List<QualifiedName> Removed(int start, int end)
    {
        var removed = new List<QualifiedName>();
        var origins = new Dictionary<string, QualifiedName?>();
        foreach (var (_, verb, table, newName) in events.Where(found => found.Start >= start && found.Start < end))
        {
            var origin = origins.TryGetValue(table.Name, out var known) ? known : table;
            if (verb == "remove" && origin is not null)
            {
                removed.Add(origin);
            }
            else if (verb == "rename" && newName is not null)
            {
                (origins[table.Name], origins[newName.Name]) = (null, origin);
            }
        }

        return removed;
    }

    /// <summary>Whether the script itself created a table, before an offset.</summary>
    public bool Created(TableFacts table, int before) =>
        events.Where(found => found.Start < before && table.IsCalled(found.NewName ?? found.Table)).LastOrDefault() is { Verb: "create" };

    /// <summary>The names under which the rows of a rebuilt table may stand while the rebuild is under way.</summary>
    public IEnumerable<QualifiedName> RenamedTo(TableFacts table) =>
        events.Where(found => found.NewName is { } name && table.IsCalled(name)).Select(found => found.Table);

    private void Add(Statement statement, string verb, QualifiedName? table)
    {
        if (table is not null)
        {
            events.Add((statement.Start, verb, table, null));
        }
    }
}

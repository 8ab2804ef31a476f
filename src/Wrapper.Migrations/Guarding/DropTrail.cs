using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Sql;

namespace Wrapper.Migrations.Guarding;

/// <summary>Follows the tables of a script by name, and their rows from one table into the next.</summary>
public sealed class DropTrail(SqlScript script)
{
    private readonly List<TableEvent> events = [.. script.Statements.SelectMany(new EventReader(script).Read)];

    internal SqlScript Script => script;

    internal List<TableEvent> Between(int start, int end) => events.FindAll(found => found.At >= start && found.At < end);

    /// <summary>The wanted events in a range, of the tables that were there at its start and by the names that they had then.</summary>
    internal List<TableEvent> OfOldTables(int start, int end, Func<TableEvent, bool> isWanted)
    {
        var (wanted, origins, temporary) = (new List<TableEvent>(), new Dictionary<string, QualifiedName?>(), new HashSet<string>());
        foreach (var found in Between(0, end))
        {
            var name = found.Table.Name;
            if (found.Deed == Deed.CreateTemporary || (found.Table.Schema is null or "temp" && temporary.Contains(name)))
            {
                // A temporary table hides a lasting one until it is dropped.
                _ = found.Deed is Deed.Drop or Deed.Rename ? temporary.Remove(name) : temporary.Add(name);
            }
            else if (found.At >= start)
            {
                var origin = origins.GetValueOrDefault(name, found.Table);
                if (origin is not null && isWanted(found))
                {
                    wanted.Add(found with { Table = origin });
                }

                if (found.NewName is { } newName)
                {
                    (origins[name], origins[newName.Name]) = (null, origin);
                }
            }
        }

        return wanted;
    }

    /// <summary>Whether the script itself created a table, before an offset.</summary>
    internal bool Created(TableSnapshot table, int before) =>
        events.FindLast(found =>
            found.At < before && found.Deed is Deed.Create or Deed.Rename && table.IsCalled(found.NewName ?? found.Table)
        )
            is { Deed: Deed.Create, IsInBlock: false };

    /// <summary>
    /// The names, at the end of a range, of the tables that may be a removed table's new form: its rows were copied there, and the
    /// script leaves them under its name.
    /// </summary>
    internal IEnumerable<string> Heirs(TableSnapshot table, int start, int end, TableDependencies readers)
    {
        var origin = table.Name.Name;
        foreach (var found in Enumerable.Reverse(Between(0, start)).Where(found => found.NewName is not null))
        {
            origin = found.NewName!.Name == origin ? found.Table.Name : origin;
        }

        foreach (var defined in events.Where(found => found.Deed == Deed.Define))
        {
            readers.Add(defined.Table.Name, script.Text(defined.Statement));
        }

        var lineage = new RowLineage(table.Name with { Name = origin }, readers);
        Between(0, end).ForEach(lineage.Follow);
        return lineage.Heirs(Between(end, int.MaxValue));
    }
}

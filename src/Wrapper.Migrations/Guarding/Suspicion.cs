using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Sql;

namespace Wrapper.Migrations.Guarding;

/// <summary>What the text of one transaction says that it does to the tables that are there at its start.</summary>
internal sealed class Suspicion(DropTrail trail, int start, int end)
{
    private readonly List<TableEvent> events = trail.OfOldTables(start, end, found => found.Deed != Deed.Define);
    private readonly Statement whole = new(0, trail.Script.Source.Bytes.Length);
    private bool? movesPath;

    /// <summary>The work is a program, which may do anything, and can carry rows over in its own memory.</summary>
    public SourceText? Program { get; init; }

    public IReadOnlyList<TableEvent> Events => events;

    private bool MovesPath => movesPath ??= trail.Script.Mentions(whole, "search_path");

    private ILookup<string, TableEvent> ByName => field ??= events.ToLookup(found => found.Table.Name);

    /// <summary>A script that sets the search path may mean a table in any schema that it mentions.</summary>
    public IEnumerable<TableEvent> About(TableSnapshot table) =>
        ByName[table.Name.Name]
            .Where(found => found.Deed != Deed.DropSchema)
            .Where(found =>
                table.IsCalled(found.Table) || (found.Table.Schema is null && MovesPath && trail.Script.Mentions(whole, table.Name.Schema!))
            )
            .Concat(ByName[table.Name.Schema!].Where(found => found.Deed == Deed.DropSchema));

    public bool Removes(TableSnapshot table) => About(table).Any(found => found.Removes);

    public bool Alters(TableSnapshot table) => About(table).Any(found => found.Deed is Deed.Alter or Deed.DropColumn);

    /// <summary>Whether a program has it within easy reach. The other schemas may be other applications'.</summary>
    public bool IsNear(TableSnapshot table) =>
        Program is not null
        && (table.IsOnPath || new SqlScript(Program, trail.Script.Syntax, []).Mentions(new(0, Program.Bytes.Length), table.Name.Schema!));

    /// <summary>Otherwise new storage means a rewrite, unless the table is empty after it.</summary>
    public bool MayTruncate(TableDependencies readers) =>
        Program is not null
        || trail.Script.Mentions(new(start, end), "truncate")
        || readers.Behind(events.SelectMany(found => found.Sources).Select(source => source.Name)).Contains("truncate");

    /// <summary>Whether code may have given new storage to a table that it does not name, and kept the rows.</summary>
    public bool MayRewrite() =>
        Program is not null || (trail.Script.Mentions(new(start, end), "alter") && !events.Exists(found => found.Deed == Deed.Truncate));

    public IEnumerable<string> Heirs(TableSnapshot table, TableDependencies readers) =>
        Program is not null || table.IsIndex ? [table.Name.Name] : trail.Heirs(table, start, end, readers);
}

using Wrapper.Migrations.Folders;

namespace Wrapper.Migrations.Evidence;

/// <summary>
/// A history (a table of applied migrations) that dbwrap is not using. The object records which of this folder's files the history lists.
/// The history might belong to any migration tool, and to any application. <see cref="OtherHistoryReader"/> creates the instances.
/// </summary>
/// <param name="table">The table that was read. If <see cref="IsReadFromJournal"/> is true, this is <c>dbwrap_log</c>.</param>
/// <param name="name">The name of the history.</param>
/// <param name="format">The format whose history has these columns, or null if dbwrap supports no such format.</param>
internal sealed class OtherHistoryTable(CatalogTable table, string name, MigrationFormat? format)
{
    // The files that the history lists as applied. The value says whether the match is certain.
    private readonly Dictionary<Migration, bool> certaintyByListedFile = [];

    public CatalogTable Table => table;

    public string Name => name;

    public MigrationFormat? Format => format;

    /// <summary>The tool that is known to use such a table, or null if no tool is known.</summary>
    public KnownTool? Tool => KnownTools.FindByTable(table.Schema, table.Name, table.Columns);

    /// <summary>
    /// Whether the rows came from dbwrap's journal (the <c>dbwrap_log</c> table) instead of from the history itself. All histories in one
    /// schema share the journal, so the journal knows the migrations of each of those histories.
    /// </summary>
    public bool IsReadFromJournal => name != table.Name;

    /// <summary>Whether the history lists a migration that is not in this folder.</summary>
    public bool ListsUnknownMigrations { get; set; }

    /// <summary>True if this login cannot read the table, or if a row has neither a name nor a version.</summary>
    public bool IsContentUnknown { get; set; } = !table.IsReadable;

    /// <summary>How many of the folder's files the history certainly lists.</summary>
    public int CertainlyListedCount => certaintyByListedFile.Values.Count(isCertain => isCertain);

    /// <summary>
    /// Tells whether the history lists a file as applied. The match might be by chance, such as a row with the version 1.
    /// </summary>
    public bool Lists(Migration file) => certaintyByListedFile.ContainsKey(file);

    /// <summary>Returns true if the history lists a file as applied, and the match is certain. An equal checksum is certain.</summary>
    public bool CertainlyLists(Migration file) => certaintyByListedFile.GetValueOrDefault(file);

    public void MarkApplied(Migration file, bool isCertain)
    {
        certaintyByListedFile[file] = isCertain;
    }

    public void MarkNotApplied(Migration file) => certaintyByListedFile.Remove(file);

    /// <summary>Returns advice on how to use dbwrap together with the tool of this history.</summary>
    public string SuggestKeepingTool()
    {
        var tool = Tool;
        if (tool is null)
        {
            return "To keep the tool that wrote it, let dbwrap start it with --migrate-command.";
        }

        return $"That table is {tool.Name}'s. {tool.Advice}";
    }
}

using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Folders;

namespace Wrapper.Migrations.State;

/// <summary>The decision about which migration tool's format a folder has on one database, and where that format's tables are.</summary>
/// <param name="Folder">The migration folder, read in the chosen format.</param>
/// <param name="Tables">The location of the format's table of applied migrations, and of dbwrap's journal beside it.</param>
/// <param name="State">The content of the tables, if they had to be read for the decision. Otherwise it is null.</param>
public sealed record ChosenFormat(MigrationFolder Folder, StateTables Tables, DatabaseState? State = null);

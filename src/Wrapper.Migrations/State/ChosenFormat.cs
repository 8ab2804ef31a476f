using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Folders;

namespace Wrapper.Migrations.State;

/// <summary>
/// The format that dbwrap has chosen for a migration folder, such as Flyway's format. The choice depends on the tables that the database
/// already has.
/// </summary>
/// <param name="Folder">The migration folder, read in the chosen format.</param>
/// <param name="Tables">The location of the format's table of applied migrations, and of <c>dbwrap_log</c> in the same schema.</param>
/// <param name="State">The content of the tables, if they had to be read for the decision. Otherwise it is null.</param>
public sealed record ChosenFormat(MigrationFolder Folder, StateTables Tables, DatabaseState? State = null);

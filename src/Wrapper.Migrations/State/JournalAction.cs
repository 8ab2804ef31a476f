namespace Wrapper.Migrations.State;

/// <summary>
/// The values of the column <c>action</c> in the journal, which is the table <c>dbwrap_log</c>. The action says what a row records.
/// The values are stored in users' databases, so they never change.
/// </summary>
public static class JournalAction
{
    /// <summary>An attempt to apply or to revert a migration.</summary>
    public const string Migrate = "migrate";

    /// <summary><c>dbwrap baseline</c> marked a migration as applied, without running it.</summary>
    public const string Baseline = "baseline";

    /// <summary><c>dbwrap resolve</c> marked a migration as applied or as pending.</summary>
    public const string Resolve = "resolve";

    /// <summary><c>dbwrap resolve</c> accepted an edit to a file that is already applied.</summary>
    public const string AcceptEdit = "accept-edit";

    /// <summary>dbwrap saw a file that another tool had applied, and stored the file's checksum in order to notice later edits.</summary>
    public const string AdoptChecksum = "adopt";

    /// <summary>The first installation into an empty database is in progress. The row is deleted when the installation ends.</summary>
    public const string FirstInstall = "install";

    /// <summary>The progress of a background migration, which changes rows in batches while the application runs.</summary>
    public const string Background = "background";

    /// <summary>A run of the application's own migration tool, which the user names with <c>--migrate-command</c>.</summary>
    public const string ExternalMigrator = "command";

    /// <summary>A change of a setting that is stored in the database, by <c>dbwrap auto-upgrade</c>.</summary>
    public const string Setting = "setting";

    /// <summary>The process that migrates has refused to upgrade. The row tells waiting processes that they can stop waiting.</summary>
    public const string RefuseUpgrade = "refuse";

    /// <summary>
    /// A run of a step or of a SQL callback, before the migrations. A step is an extra command that the user has configured. A SQL callback
    /// is a file such as Flyway's <c>beforeMigrate.sql</c>.
    /// </summary>
    public const string BeforeMigrate = "before-migrate";

    /// <summary>A run of a step or of a SQL callback, after the migrations.</summary>
    public const string AfterMigrate = "after-migrate";

    /// <summary>A run of a step that loads initial data.</summary>
    public const string Seed = "seed";

    /// <summary>
    /// A migration is committed, but the steps and callbacks that must follow the migration have not succeeded yet. The row is deleted
    /// when they have succeeded. If the process dies before that, the row tells the next process to run them.
    /// </summary>
    public const string PendingSteps = "owed";

    /// <summary>This is not an action. It is the <c>name</c> column of a row with the action <see cref="PendingSteps"/>.</summary>
    public const string PendingStepsEntryName = "the steps after the migrations";
}

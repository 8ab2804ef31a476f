namespace Wrapper.Migrations.Progress;

/// <summary>
/// The kinds of work that dbwrap does before it starts the application. The status page prints these names in its JSON, in snake
/// case, so renaming a member would break the programs that read the page.
/// </summary>
public enum Phase
{
    /// <summary>The database does not accept a login yet.</summary>
    WaitingForDatabase,

    /// <summary>Something that the user named with <c>--wait-for</c> is not ready yet.</summary>
    WaitingForService,

    /// <summary>Another process holds the migration lock.</summary>
    WaitingForLock,

    /// <summary>This process does not migrate, and waits until another process has applied the migrations.</summary>
    WaitingForSchema,

    /// <summary>dbwrap compares the database's schema with the schema that the migrations should have produced.</summary>
    CheckingDrift,

    /// <summary>A migration is running.</summary>
    Migrating,

    /// <summary>A background migration is running, which changes many rows in small batches.</summary>
    MigratingData,

    /// <summary>dbwrap does any other work, such as running an extra command that the user has configured.</summary>
    Preparing,
}

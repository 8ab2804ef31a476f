using Wrapper.Migrations.Applying;
using Wrapper.Migrations.Running;
using Wrapper.Migrations.Waiting;
using Wrapper.Schemas.Descriptions;

namespace Wrapper.Schemas.Replaying;

/// <summary>Where a database's scratch databases come from.</summary>
/// <param name="Spare">A server that the operator has set aside for them.</param>
public sealed record ScratchDatabaseFactory(SchemaEngine Engine, Migrator Live, IDatabase? Spare)
{
    // Enough to cancel a statement, roll back and drop a database, and less than Docker's ten seconds.
    private static readonly TimeSpan CleanupTime = TimeSpan.FromSeconds(8);

    private ScratchIsolation Confinement => new([Engine.TracesOf(Live.Connector.Database), Engine.TracesOf(Live.Connector.Route(DatabaseAccess.Write))]);

    /// <summary>Does work on an empty database, which is removed however the work ends.</summary>
    public T Use<T>(MigrationFolder folder, Func<Migrator, T> work) =>
        Use(folder, isShared: true, OriginalFor(folder, folder.Migrations, isForOthers: true), (migrator, _) => work(migrator));

    /// <summary>The schema that some migrations give in a database that begins as the live one did.</summary>
    public SchemaDescription Describe(MigrationFolder folder, IEnumerable<Migration> migrations, Action<Migrator> migrate)
    {
        var original = OriginalFor(folder, migrations, isForOthers: false);
        return Use(folder, HasPrograms(folder), original, (migrator, scratch) =>
        {
            migrate(migrator);
            return FrozenTimeDefaults.Mark(scratch.WithoutPrerequisites(Engine.Describe(migrator.Connector, migrator.Reader)), original.Migrations);
        });
    }

    private static bool HasPrograms(MigrationFolder folder) =>
        folder.Migrations.Any(migration =>
            File.Exists(migration.Path) && !migration.Path.EndsWith(".sql", StringComparison.OrdinalIgnoreCase)
        );

    /// <summary>An original that was squashed may not have been shipped. What else is wrong with a file, the replay will say.</summary>
    private static string TextOf(Migration migration)
    {
        try
        {
            return migration.Up() is SqlBody sql ? sql.Source.ToString() : ScratchIsolation.TextOf(migration.Path);
        }
        catch (WrapperException)
        {
            return "";
        }
    }

    private SourceDatabase OriginalFor(MigrationFolder folder, IEnumerable<Migration> migrations, bool isForOthers)
    {
        var all = folder.SquashedBaseline is { } shortcut ? migrations.Prepend(shortcut.Script) : migrations;
        return new SourceDatabase(Live.Connector, Live.Reader, new(() => string.Join('\n', all.Select(TextOf))), isForOthers);
    }

    private T Use<T>(MigrationFolder folder, bool isShared, SourceDatabase original, Func<Migrator, ScratchDatabase, T> work)
    {
        using var delay = Live.Context.DelayExit(CleanupTime);
        var scratch = Create(Live.OnScratch(Spare ?? Live.Connector.Route(DatabaseAccess.Write), folder).Connector, isShared, original);
        try
        {
            var migrator = Live.OnScratch(scratch.Database, folder);
            return work(migrator with { Options = migrator.Options with { Programs = Admit } }, scratch);
        }
        finally
        {
            Remove(scratch);
        }
    }

    private IProgramRunner Admit(MigrationBody body)
    {
        Confinement.Admit(body);
        return Live.Options.Programs(body);
    }

    private bool IsLive(IConnection spare) =>
         Live.Connector.TryRead(live => live.Catalog.Identify())?.MayBe(spare.Catalog.Identify()) == true;

    private ScratchDatabase Create(Connector host, bool isShared, SourceDatabase original)
    {
        try
        {
            return Engine.CreateScratch(
                new ScratchRequest(host, Spare is not null, isShared, Live.Lock.Timeout)
                {
                    Confinement = Confinement,
                    IsLive = IsLive,
                    Original = original,
                }
            );
        }
        catch (DatabaseException error) when (!Live.Context.Stop.IsCancellationRequested)
        {
            throw new WrapperException(
                ExitCode.Unavailable,
                $"Cannot make a scratch database at {host.Database.Description}: {error.MessageWithNotes}",
                "Give --scratch-url a direct connection with a login that may create databases, or an empty database. "
                    + "`dbwrap drift --expected FILE` needs neither."
            );
        }
    }

    /// <summary>A failure here must hide neither the result nor an earlier error.</summary>
    private void Remove(ScratchDatabase scratch)
    {
        try
        {
            scratch.Dispose();
        }
        catch (DatabaseException error)
        {
            Live.Context.Log.Warning(
                "{Address} is left for the next replay to remove: {Reason}",
                scratch.Database.Description,
                error.Message
            );
        }
    }
}

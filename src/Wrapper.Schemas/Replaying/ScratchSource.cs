using Wrapper.Migrations.Applying;
using Wrapper.Migrations.Running;
using Wrapper.Migrations.Waiting;

namespace Wrapper.Schemas.Replaying;

/// <summary>Where a database's scratch databases come from.</summary>
/// <param name="Spare">A server that the operator has set aside for them.</param>
public sealed record ScratchSource(SchemaEngine Engine, Migrator Live, IDatabase? Spare)
{
    // Enough to cancel a statement, roll back and drop a database, and less than Docker's ten seconds.
    private static readonly TimeSpan CleanupTime = TimeSpan.FromSeconds(8);

    private Confinement Confinement => new([Engine.TracesOf(Live.Connector.Database), Engine.TracesOf(Live.Connector.Route(Access.Write))]);

    /// <summary>Does work on an empty database, which is removed however the work ends.</summary>
    /// <param name="isShared">See <see cref="ScratchRequest"/>.</param>
    public T Use<T>(MigrationFolder folder, bool isShared, Func<Migrator, T> work)
    {
        using var delay = Live.Context.DelayExit(CleanupTime);
        var scratch = Create(Live.OnScratch(Spare ?? Live.Connector.Route(Access.Write), folder).Connector, isShared);
        try
        {
            var migrator = Live.OnScratch(scratch.Database, folder);
            return work(migrator with { Options = migrator.Options with { Programs = Admit } });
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

    private bool IsLive(IConnection spare) => Live.Connector.TryRead(live => live.Identify())?.MayBe(spare.Identify()) == true;

    private ScratchDatabase Create(Connector host, bool isShared)
    {
        try
        {
            return Engine.CreateScratch(
                new ScratchRequest(host, Spare is not null, isShared, Live.Lock.Timeout) { Confinement = Confinement, IsLive = IsLive }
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

using Wrapper.Migrations.Waiting;
using Wrapper.Schemas.Comparing;
using Wrapper.Schemas.Descriptions;
using Wrapper.Schemas.Dumps;
using Wrapper.Schemas.Linting;

namespace Wrapper.Schemas.Replaying;

/// <summary>An engine, with all that it knows about schemas.</summary>
public abstract class SchemaEngine
{
    public abstract Engine Engine { get; }

    public abstract IComparisonRules Comparison { get; }

    public abstract LintRules Lint { get; }

    /// <summary>The live schema, without the state tables.</summary>
    public abstract SchemaDescription Describe(IConnection session, StateTables ignore);

    /// <summary>
    /// Chooses the server that the operator has set aside for scratch databases. By default the engine needs no server for them, and
    /// ignores <c>--scratch-url</c>.
    /// </summary>
    /// <param name="openScratchUrl">Parses <c>--scratch-url</c>. It gives null if that setting is absent.</param>
    [OptionalCapability]
    public virtual IDatabase? ChooseScratchServer(Func<IDatabase?> openScratchUrl) => null;

    /// <summary>An empty database, which is removed when it is disposed.</summary>
    public abstract ScratchDatabase CreateScratch(ScratchRequest request);

    public abstract ILiveDatabaseDetector TracesOf(IDatabase live);

    /// <param name="program">The engine's own program for dumping a schema, where it takes one.</param>
    public abstract IDumper Dumper(IReadOnlyList<string> program, CancellationToken stop);

    public SchemaDescription Describe(Connector connector, StateReader reader) =>
        connector.Read(connection => Describe(connection, reader.Locate(connection).Tables));
}

/// <param name="Host">A database on the server that is to hold it.</param>
/// <param name="IsSpare">The operator has set the host aside for this.</param>
/// <param name="IsShared">Other programs must be able to open it, or it must behave as a file does.</param>
/// <param name="Timeout">How long another process may be using a spare.</param>
public sealed record ScratchRequest(Connector Host, bool IsSpare, bool IsShared, TimeSpan Timeout)
{
    public required ScratchIsolation Confinement { get; init; }

    /// <summary>Whether a connection may have reached the live database.</summary>
    public required Func<IConnection, bool> IsLive { get; init; }

    public required SourceDatabase Original { get; init; }
}

/// <summary>The database that a scratch one stands in for.</summary>
/// <param name="Migrations">The text of those that are going to run.</param>
/// <param name="IsForOthers">What is built is meant for any installation, and so takes from this one only what it must.</param>
public sealed record SourceDatabase(Connector Connector, StateReader Reader, Lazy<string> Migrations, bool IsForOthers);

public sealed class ScratchDatabase(IDatabase database, Action remove) : IDisposable
{
    public IDatabase Database { get; } = database;

    /// <summary>Takes out of a description what was there before the migrations, and is nothing to them.</summary>
    public Func<SchemaDescription, SchemaDescription> WithoutPrerequisites { get; set; } = description => description;

    public void Dispose() => remove();
}

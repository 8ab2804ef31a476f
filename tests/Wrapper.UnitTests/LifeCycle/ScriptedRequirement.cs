using Wrapper.LifeCycle.Proving;
using Wrapper.Migrations;
using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Locking;
using Wrapper.Migrations.Waiting;

namespace Wrapper.UnitTests.LifeCycle;

/// <summary>
/// A requirement whose checks give prepared results, and that changes no database. It adds each call to a list, as a text such as
/// <c>check orders</c>, so that a test can assert what the proof loop did and in which order.
/// </summary>
/// <param name="results">The result of each check, in order. The last result is repeated for all further checks.</param>
internal sealed class ScriptedRequirement(
    string name,
    List<string> calls,
    MigrationLock migrationLock,
    TimeSpan schemaTimeout,
    IReadOnlyList<SchemaCheckResult> results
) : SchemaRequirement(migrationLock, new WaitOptions(schemaTimeout, MigrationService: null))
{
    private int checkCount;

    /// <summary>Whether <see cref="Validate"/> refuses the pending work.</summary>
    public bool IsWorkRefused { get; set; }

    internal override SchemaCheckResult Check(PollingConnection connection)
    {
        calls.Add($"check {name}");
        var result = results[Math.Min(checkCount, results.Count - 1)];
        checkCount++;
        return result;
    }

    internal override void Validate(SchemaCheckResult result)
    {
        calls.Add($"validate {name}");
        if (IsWorkRefused)
        {
            throw new WrapperException(ExitCode.InvalidMigrations, $"The work in {name} is refused.");
        }
    }

    protected override void Migrate(IConnection? writeConnection)
    {
        calls.Add($"migrate {name}");
        base.Migrate(writeConnection);
    }
}

using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Sql;

namespace Wrapper.Migrations.Schemas;

/// <summary>A scratch database in which migrations run without their <see cref="ServerWideStatements"/>.</summary>
public sealed class ConfinedDatabase(IDatabase scratch, Func<string, bool> mayCreateRole) : IDatabase
{
    public SqlDialect Dialect => scratch.Dialect;

    public string? Url => scratch.Url;

    public string Description => scratch.Description;

    public string? Login => scratch.Login;

    public IReadOnlyDictionary<string, string> HelperEnvironment => scratch.HelperEnvironment;

    public IConnection Connect(Access access, TimeSpan timeout, CancellationToken stop) => scratch.Connect(access, timeout, stop);

    public void Create(CancellationToken stop) => scratch.Create(stop);

    public ScratchDatabase CreateScratch(CancellationToken stop) => scratch.CreateScratch(stop);

    public SqlScript Parse(SourceText source)
    {
        var script = scratch.Parse(source);
        var confined = ServerWideStatements.Without(script, mayCreateRole);
        return confined == script.Source ? script : scratch.Parse(confined);
    }
}

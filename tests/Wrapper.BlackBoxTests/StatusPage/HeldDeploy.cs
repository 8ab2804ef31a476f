using System.Data.Common;

namespace Wrapper.BlackBoxTests.StatusPage;

/// <summary>Three migrations on PostgreSQL, of which the second and the third each wait until the test lets them go.</summary>
public sealed class HeldDeploy : IDisposable
{
    public const string OddName =
        "002_<img src=x onerror=alert(1)>&\"{{nonce}}<!--<script>_with_a_name_that_is_far_too_long_for_a_phone.sql";

    private readonly DbConnection holder;

    public HeldDeploy()
    {
        Sandbox
            .Migration("001_users.sql", "CREATE TABLE users (id int);")
            .Migration(OddName, "SELECT pg_advisory_xact_lock(2), '</script>private words';")
            .Migration("003_last.sql", "SELECT pg_advisory_xact_lock(3);");
        holder = Sandbox.Own(Sandbox.Database.Open("SELECT pg_advisory_lock(2), pg_advisory_lock(3)"));
    }

    public Sandbox Sandbox { get; } = new(Engine.Postgres);

    public int Port { get; } = Sandbox.FreePort();

    /// <summary>Returns once the second migration is running.</summary>
    public Child Start(string command, params string[] rest)
    {
        var child = Sandbox.Start([command, "--status-listen", $"127.0.0.1:{Port}", "--ddl-lock-timeout", "10m", .. rest]);
        Eventually.True(
            () =>
                Sandbox.Database.Number(
                    """
                    SELECT count(*) FROM pg_stat_activity WHERE datname = current_database() AND wait_event = 'advisory'
                    """
                ) == 1,
            () => child.Error
        );
        return child;
    }

    public void Release(int version) => holder.Execute($"SELECT pg_advisory_unlock({version})");

    public void Dispose() => Sandbox.Dispose();
}

namespace Wrapper.BlackBoxTests.Packaging.Slow;

/// <summary>Each test has a PostgreSQL of its own, which starts only after the containers do.</summary>
[Trait("Category", "System"), Collection(nameof(Packages))]
[Trait("Engine", "Postgres")]
public sealed class ImageTests : IClassFixture<Images>, IDisposable
{
    private const string Waiting = "Waiting for";

    private static readonly ContainerSpec Defaults = new("defaults", null, [], []);

    private readonly Sandbox sandbox = new();
    private readonly Images images;
    private readonly PostgresServer server;

    public ImageTests(Images images)
    {
        this.images = images;
        server = sandbox.Own(PostgresServer.Create());
    }

    private TestDatabase Database => TestDatabase.Existing(server, "postgres");

    public void Dispose() => sandbox.Dispose();

    [Fact]
    public void The_minimal_image_holds_only_dbwrap_and_its_notices_and_migrates_by_itself()
    {
        var files = Directory.GetFiles(images["dbwrap"].Root, "*", SearchOption.AllDirectories).Select(Path.GetFileName);
        Assert.Equal(["LICENSE", "THIRD-PARTY-NOTICES.txt", "dbwrap"], files.Order(StringComparer.Ordinal));
        Child.Run("cp", "-r", Repository.PathOf("docker/node/migrations"), images["dbwrap"].Root);
        server.Start();

        Start("dbwrap", Defaults with { Arguments = ["up"] }).Process.Wait().Succeeded();

        Assert.Equal("1,2", Database.Applied());
    }

    [Theory]
    [InlineData("node", "dbwrap", "POST", "/jobs", "\"source\":\"web\"")]
    [InlineData("python", "gunicorn", "GET", "/", "\"visits\": 1")]
    public void An_example_waits_migrates_turns_healthy_serves_and_stops(
        string name,
        string init,
        string method,
        string path,
        string answer
    )
    {
        var container = Start(name, Defaults);
        container.Process.WaitForLog(Waiting);
        container.Healthcheck().Exited(1);

        server.Start();
        WaitUntilHealthy(container);

        Assert.Contains(answer, container.Request(path, method), StringComparison.Ordinal);
        Assert.Matches($@"(?s)^Name:\t{init}\n.*\nUid:\t10001\t.*\nNSpid:\t\d+\t1\n", container.Status);
        container.Exec("touch", "/tmp/file").Exited(1, "Read-only file system");
        container.Stop().Succeeded("Running database migrations");
    }

    [Theory]
    [InlineData("node")]
    [InlineData("python")]
    public void An_example_whose_migration_fails_exits_70_and_never_listens(string name)
    {
        server.Start();
        Database.Execute("CREATE TABLE jobs (); CREATE TABLE counters ()");

        var result = Start(name, Defaults).Process.Wait().Exited(70, "001_create_", "already exists");

        Assert.DoesNotContain("listening", result.Output + result.Error, StringComparison.OrdinalIgnoreCase);
    }

    [Fact]
    public void Of_the_three_roles_in_the_Compose_file_only_web_migrates_although_it_starts_last()
    {
        var roles = DeploymentFiles.Containers("compose.yaml").ToDictionary(role => role.Name);
        server.Start();
        Container[] others = [Start("node", roles["worker"]), Start("node", roles["scheduler"])];
        Assert.All(others, other => Assert.Empty(other.Process.WaitForLog(Waiting).Output));
        Assert.Equal("", Database.Applied());

        var web = Start("node", roles["web"]);
        Assert.All([web, .. others], WaitUntilHealthy);
        web.Request("/jobs", "POST");

        Eventually.True(() => Database.Number("SELECT count(DISTINCT source) FROM jobs WHERE finished_at IS NOT NULL") == 2);
        web.Stop().Succeeded("Running database migrations");
        Assert.All(others, other =>
            Assert.DoesNotContain("Running database migrations", other.Stop().Succeeded().Error, StringComparison.Ordinal)
        );
    }

    [Fact]
    public void Pods_that_migrate_in_their_entrypoint_fail_the_startup_probe_until_one_of_them_has_migrated()
    {
        var web = Assert.Single(DeploymentFiles.Containers("kubernetes/entrypoint.yaml"));
        Container[] pods = [Start("node", web), Start("node", web), Start("node", web)];
        Assert.All(pods, AssertAliveButNotReady);

        server.Start();

        Assert.All(pods, WaitUntilReady);
        Assert.Single(pods, pod => pod.Stop().Succeeded().Error.Contains("Running database migrations", StringComparison.Ordinal));
    }

    [Fact]
    public void An_init_container_leaves_nothing_for_the_pod_to_migrate()
    {
        var containers = DeploymentFiles.Containers("kubernetes/init-container.yaml");
        server.Start();

        Start("node", containers[0]).Process.Wait().Succeeded("Running database migrations");
        var pod = Start("node", containers[1]);

        WaitUntilReady(pod);
        pod.Stop().Succeeded("All migrations up to date");
    }

    [Fact]
    public void A_pod_is_not_ready_until_the_Job_has_migrated()
    {
        var containers = DeploymentFiles.Containers("kubernetes/job.yaml");
        server.Start();
        var pod = Start("node", containers[1]);
        AssertAliveButNotReady(pod);

        Start("node", containers[0]).Process.Wait().Succeeded("Running database migrations");

        WaitUntilReady(pod);
    }

    private static void WaitUntilHealthy(Container container) =>
        Eventually.True(() => container.Healthcheck().ExitCode == 0, () => container.Process.Error);

    private static void WaitUntilReady(Container pod)
    {
        pod.Process.WaitForOutput("listening");
        Assert.EndsWith("200", pod.Request("/readyz"), StringComparison.Ordinal);
    }

    private static void AssertAliveButNotReady(Container pod)
    {
        pod.Process.WaitForLog(Waiting);
        Assert.EndsWith("200", pod.Request("/healthz"), StringComparison.Ordinal);
        Assert.EndsWith("503", pod.Request("/readyz"), StringComparison.Ordinal);
    }

    private Container Start(string image, ContainerSpec spec) => new(sandbox, images[image], spec, server);
}


namespace Wrapper.BlackBoxTests.Packaging.Slow;

[Trait("Category", "System"), Trait("Engine", "Postgres"), Collection(nameof(Packages))]
public sealed class PackageTests(Packages.Built packages) : IDisposable
{
    private static readonly string[] Layout =
    [
        "bin/dbwrap",
        "share/man/man1/dbwrap.1",
        "share/bash-completion/completions/dbwrap",
        "share/zsh/site-functions/_dbwrap",
        "share/fish/vendor_completions.d/dbwrap.fish",
        "lib/systemd/system/dbwrap-supervise@.service",
        "share/doc/dbwrap/LICENSE",
        "share/doc/dbwrap/THIRD-PARTY-NOTICES.txt",
        "share/doc/dbwrap/docs/reference/installing.md",
    ];

    private readonly Sandbox outside = new();

    private string Prefix => outside.PathOf("a prefix");

    public void Dispose() => outside.Dispose();

    [Fact]
    public void The_sums_cover_all_seven_packages_and_the_build_warns_of_nothing()
    {
        var sums = BuildScript.Output("cd \"$1\" && sha256sum --check --strict SHA256SUMS", packages.Folder);

        Assert.Equal(7, sums.Split('\n').Length);
        Assert.DoesNotContain("warning", packages.Run.Error, StringComparison.OrdinalIgnoreCase);
    }

    [Fact]
    public void The_tarball_unpacks_into_a_prefix_and_runs_the_main_job()
    {
        Unpack("x64");

        AssertLayout();
        AssertMainJob($"{Prefix}/bin/dbwrap");
    }

    [Fact]
    public void The_arm64_file_runs_the_main_job_under_emulation()
    {
        BuildScript.Output("install_packages qemu-user");
        Unpack("arm64");

        AssertLayout();
        AssertMainJob("qemu-aarch64", $"{Prefix}/bin/dbwrap");
    }

    [Fact]
    public void The_arm64_file_logs_in_over_TLS()
    {
        BuildScript.Output("install_packages qemu-user");
        Unpack("arm64");
        var database = TestDatabase.Existing(outside.Own(PostgresServer.WithTls()).Start(), "postgres");
        outside.Variables["DATABASE_URL"] = $"{database.Url}?sslmode=require";
        outside.Migration("001_tls.sql", "CREATE TABLE session AS SELECT ssl::text FROM pg_stat_ssl WHERE pid = pg_backend_pid();");

        outside.StartProgram("qemu-aarch64", $"{Prefix}/bin/dbwrap", "up").Wait().Succeeded();

        Assert.Equal("true", database.Text("SELECT ssl FROM session"));
    }

    [Theory]
    [InlineData("amd64")]
    [InlineData("arm64")]
    public void Lintian_finds_no_error_and_no_warning_beyond_the_static_link(string architecture)
    {
        var report = BuildScript.Output(
            "install_packages lintian; lintian --fail-on none --show-overrides \"$1\"",
            packages.Deb(architecture)
        );

        Assert.Equal(
            ["O: dbwrap: statically-linked-binary [usr/bin/dbwrap]"],
            report.Split('\n').Where(line => !line.StartsWith("N:", StringComparison.Ordinal))
        );
    }

    [Fact]
    public void The_dotnet_tool_is_the_same_static_file_and_runs_the_main_job()
    {
        // With a package cache of its own, which cannot hold an earlier build of this version.
        BuildScript.Output(
            "cd \"$1\" && NUGET_PACKAGES=$1/cache dotnet tool install dbwrap --source \"$2\" --version \"$3\" --tool-path \"$4\"",
            outside.Root,
            packages.Folder,
            packages.Version,
            Prefix
        );

        Child.Run("cmp", Repository.Dbwrap, $"{Prefix}/dbwrap");
        Assert.NotEmpty(Child.Run("find", Prefix, "-name", "THIRD-PARTY-NOTICES.txt"));
        AssertMainJob($"{Prefix}/dbwrap");
    }

    [Fact]
    public void A_fresh_clone_of_the_last_commit_installs_into_a_relative_prefix_and_is_not_needed_afterwards()
    {
        var install = BuildScript
            .Run(
                """
                git clone --quiet "file://$PWD" "$1/a clone" && cd "$1"
                'a clone/packaging/install' --prefix 'a prefix'
                [[ -z $(git -C 'a clone' status --porcelain) ]]
                rm -rf 'a clone'
                """,
                outside.Root
            )
            .Succeeded();

        Assert.DoesNotContain("warning", install.Error, StringComparison.OrdinalIgnoreCase);
        AssertLayout();
        AssertMainJob($"{Prefix}/bin/dbwrap");
    }

    private void Unpack(string processor) =>
        Child.Run("tar", "-xzf", packages.Tarball(processor), "--strip-components=1", "-C", Directory.CreateDirectory(Prefix).FullName);

    private void AssertLayout() => Assert.All(Layout, file => Assert.NotEqual(0, new FileInfo(Path.Join(Prefix, file)).Length));

    private void AssertMainJob(params string[] dbwrap)
    {
        foreach (var engine in Enum.GetValues<Engine>())
        {
            using var project = new Sandbox(engine).Migration("001_users.sql", "CREATE TABLE users (id integer);");
            Result Run(params string[] words) => project.StartProgram(dbwrap[0], [.. dbwrap[1..], .. words]).Wait();

            Assert.Equal($"dbwrap {packages.Version}\n", Run("--version").Output);
            Assert.Equal("started\n", Run("run", "--", "sh", "-c", "echo started; exit 7").Exited(7, "Running database migrations").Output);
            Assert.Equal("1", project.Database.Applied());

            project.Migration("002_broken.sql", "SELECT missing FROM users;");
            Assert.Empty(Run("run", "--", "echo", "started").Exited(70, "002_broken.sql").Output);
        }
    }
}

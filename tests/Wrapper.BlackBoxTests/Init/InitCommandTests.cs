using static Wrapper.BlackBoxTests.Harness.Scenarios;

namespace Wrapper.BlackBoxTests.Init;

/// <summary>Runs <c>dbwrap init</c> in small projects, and then follows what it prints.</summary>
public sealed class InitCommandTests : IDisposable
{
    private const string ConfigPath = "dbwrap.toml";
    private const string CreateUsers = "CREATE TABLE users (id integer);\n";
    private const string CargoWithSqlx = "[dependencies]\nsqlx = \"0.8\"\n";

    private readonly Sandbox sandbox = new();

    [Fact]
    public void After_init_a_sqlx_project_starts_with_the_history_table_of_sqlx()
    {
        sandbox.Write("Cargo.toml", CargoWithSqlx).Write("db/migrations/1_users.sql", CreateUsers);

        var output = sandbox.Run("init").Succeeded().Output;

        Assert.Equal(
            """
            Found 1 migration in db/migrations, in the sqlx format.
            Wrote dbwrap.toml.

            Add these lines to your Dockerfile, after WORKDIR and before CMD:

              COPY --from=dbwrap /dbwrap /usr/local/bin/dbwrap
              COPY dbwrap.toml ./
              COPY db/migrations db/migrations
              ENTRYPOINT ["dbwrap", "run", "--"]

            Next, set DATABASE_URL to a development database, and try:

              dbwrap status                # only reads; check that it shows what is already applied
              dbwrap run -- echo started   # migrates, and then runs the command

            """,
            output
        );
        sandbox.Run(RunApp()).Started();
        Assert.Equal(1, sandbox.Database.Count("_sqlx_migrations"));
    }

    [Fact]
    public void An_empty_project_gets_a_folder_for_its_first_migration()
    {
        var output = sandbox.Run("init").Succeeded().Output;

        Assert.Contains("dbwrap new create_users", output, StringComparison.Ordinal);
        Assert.True(Directory.Exists(sandbox.PathOf("migrations")));

        var migrationPath = sandbox.Run("new", "create_users").Succeeded().Output.Split('\n')[0];
        sandbox.Write(migrationPath, CreateUsers);
        sandbox.Run(RunApp()).Started();
        Assert.True(sandbox.Database.HasTable("users"));
    }

    [Fact]
    public void A_dry_run_prints_exactly_the_file_and_creates_nothing()
    {
        var entriesBefore = Directory.GetFileSystemEntries(sandbox.Root);

        var printedFile = sandbox.Run("init", "--dry-run").Succeeded("Found no migrations").Output;

        Assert.Equal(entriesBefore, Directory.GetFileSystemEntries(sandbox.Root));
        sandbox.Run("init").Succeeded();
        Assert.Equal(sandbox.Read(ConfigPath), printedFile);
    }

    [Fact]
    public void An_existing_file_is_kept_and_does_not_influence_a_dry_run()
    {
        const string existingFile = "dir = \"elsewhere\"\nformat = \"goose\"\n";
        sandbox.Write(ConfigPath, existingFile).Migration("1_users.sql", CreateUsers);

        sandbox.Run("init").Exited(64, "dbwrap.toml already exists", "dbwrap init --dry-run");
        var printedFile = sandbox.Run("init", "--dry-run").Succeeded().Output;

        Assert.Contains("dir = \"migrations\"", printedFile, StringComparison.Ordinal);
        Assert.Equal(existingFile, sandbox.Read(ConfigPath));
    }

    [Fact]
    public void Each_command_offered_for_two_folders_can_be_pasted_into_a_shell()
    {
        sandbox.Write("billing/migrations/1_invoices.sql", "SELECT 1;\n").Write("Ann's \"shop\" $1/migrations/1_users.sql", CreateUsers);

        var error = sandbox.Run("init").Exited(65, "2 ways", "--dir billing/migrations").Error;

        Assert.False(File.Exists(sandbox.PathOf(ConfigPath)));
        var offeredCommand = error.Split('\n').Single(line => line.Contains("Ann", StringComparison.Ordinal));
        sandbox.StartShell(offeredCommand.Replace("dbwrap init", "\"$DBWRAP\" init", StringComparison.Ordinal)).Wait().Succeeded();
        sandbox.Run(RunApp()).Started();
        Assert.True(sandbox.Database.HasTable("users"));
    }

    [Fact]
    public void Init_runs_no_migration_and_opens_no_database()
    {
        sandbox.Migration("1_users.sql", CreateUsers).Write("migrations/2_fill.sh", "#!/bin/sh\ntouch ran\n", executable: true);
        sandbox.Variables["DATABASE_URL"] = "sqlite:untouched.db";

        sandbox.Run("init").Succeeded();

        Assert.False(File.Exists(sandbox.PathOf("ran")));
        Assert.False(File.Exists(sandbox.PathOf("untouched.db")));
    }

    [Fact]
    public void The_recipe_of_a_Node_tool_finds_the_command_that_npm_installed_in_a_subfolder()
    {
        sandbox.Write("my api/knexfile.js", "").Write("my api/migrations/1_users.js", "exports.up = knex => {};");
        sandbox.Write("my api/node_modules/.bin/knex", "#!/bin/sh\necho \"$1\" > arguments\n", executable: true);

        sandbox.Run("init").Succeeded();
        sandbox.Run(RunApp()).Started();

        Assert.Equal("migrate:latest\n", sandbox.Read("my api/arguments"));
    }

    [Fact]
    public void The_recipe_of_a_Node_tool_finds_the_command_that_npm_installed_in_the_root()
    {
        sandbox.Write("knexfile.js", "").Write("node_modules/.bin/knex", "#!/bin/sh\necho \"$1\" > arguments\n", executable: true);

        sandbox.Run("init").Succeeded();
        sandbox.Run(RunApp()).Started();

        Assert.Equal("migrate:latest\n", sandbox.Read("arguments"));
    }

    [Fact]
    public void The_native_file_reads_a_project_file_and_warns_of_broken_manifests()
    {
        sandbox
            .Write("Shop.csproj", """<Project><ItemGroup><PackageReference Include="dbup-sqlite" /></ItemGroup></Project>""")
            .Write("Broken.csproj", "<Project>")
            .Write("package.json", "{")
            .Write("Scripts/CreateUsers.sql", CreateUsers);

        sandbox.Run("init").Succeeded("could not read Broken.csproj", "could not read package.json");
        sandbox.Run(RunApp()).Started();

        Assert.Equal(1, sandbox.Database.Count("SchemaVersions"));
    }

    [Fact]
    public void A_migration_command_that_would_not_reach_the_file_is_refused()
    {
        sandbox.Run("init", "--migrate-command", "./migrate").Exited(64, "migrate_command = ");

        Assert.False(File.Exists(sandbox.PathOf(ConfigPath)));
    }

    [Fact]
    public void A_flag_that_does_not_reach_the_file_is_named_in_a_warning()
    {
        var plainResult = sandbox.Run("init", "--dry-run").Succeeded();

        var result = sandbox.Run("init", "--dry-run", "--table", "history", "--allow-gaps", "--dir", "migrations");

        result.Succeeded("ignores --table", "ignores --allow-gaps");
        Assert.DoesNotContain("ignores --dir", result.Error);
        Assert.DoesNotContain("ignores", plainResult.Error);
    }

    [Fact]
    public void An_unknown_format_is_a_usage_error() => sandbox.Run("init", "--format", "gose").Exited(64, "goose");

    public void Dispose() => sandbox.Dispose();
}

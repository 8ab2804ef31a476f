using Wrapper.BlackBoxTests.OtherTools;
using static Wrapper.BlackBoxTests.Harness.Scenarios;

namespace Wrapper.BlackBoxTests.Safety;

/// <summary>dbwrap's own rows and lock in surroundings that it did not choose.</summary>
public class BookkeepingTests
{
    [Theory, Trait("Engine", "Postgres")]
    [InlineData("goose")]
    [InlineData("sourcegraph")]
    [InlineData("prisma")]
    public void Rows_that_were_copied_without_their_sequences_are_added_to(string name)
    {
        var tool = Tool.Named(name);
        using var sandbox = tool.Project(Engine.Postgres, 2);
        sandbox.Run("up").Succeeded();
        sandbox.Database.Execute("SELECT setval(oid, 1, false) FROM pg_class WHERE relkind = 'S'");

        tool.Write(sandbox, 3);
        sandbox.Run(RunApp()).Started();

        Assert.Equal(3, tool.Applied(sandbox));
        Assert.Equal(tool.Version(3), sandbox.Database.Text("SELECT version FROM dbwrap_log ORDER BY id DESC LIMIT 1"));
    }

    [Fact, Trait("Engine", "Postgres")]
    public void A_failure_is_journalled_although_the_database_s_encoding_lacks_its_letters()
    {
        using var sandbox = new Sandbox(Engine.Postgres).Migration("001_a→b.sql", "CREATE TABLE t (n int /* old → new */);");
        var admin = TestDatabase.Existing(PostgresServer.Shared, "postgres");
        admin.Execute($"DROP DATABASE {sandbox.Database.Name} WITH (FORCE)");
        admin.Execute($"CREATE DATABASE {sandbox.Database.Name} TEMPLATE template0 ENCODING 'WIN1252' LOCALE 'C'");

        sandbox.Run("up").Exited(70, "22P05");

        Assert.Contains("old ? new", sandbox.Database.Text("SELECT error FROM dbwrap_log WHERE outcome = 'failed'"));
    }

    [Fact]
    public void The_SQLite_lock_holds_although_a_variable_turns_off_the_runtime_s_file_locks()
    {
        using var sandbox = new Sandbox().Write(
            "migrations/001_slow.sh",
            "#!/bin/sh\necho ran >>runs\nuntil [ -e go ]; do sleep 0.05; done\n",
            executable: true
        );
        sandbox.Variables["DOTNET_SYSTEM_IO_DISABLEFILELOCKING"] = "1";
        var first = sandbox.Start(RunApp());
        Eventually.True(() => File.Exists(sandbox.PathOf("runs")));
        var second = sandbox.Start(RunApp()).WaitForLog("Waiting for the migration lock");
        sandbox.Write("go", "");

        Assert.All([first, second], child => child.Wait().Started());
        Assert.Equal(("ran\n", false), (sandbox.Read("runs"), File.Exists(sandbox.PathOf("app.db-dbwrap-lock"))));
    }
}

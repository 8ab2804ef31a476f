using Wrapper.BlackBoxTests.Processes;
using static Wrapper.BlackBoxTests.Harness.Scenarios;

namespace Wrapper.BlackBoxTests.Script;

/// <summary>Users, owners and the umask.</summary>
public class OwnerTests
{
    [Fact]
    public void Chown_gives_a_tree_to_the_user_follows_no_link_and_touches_only_what_differs()
    {
        using var box = new Sandbox().CountingMigrations(1).Write("outside/file", "").Write("data/deep/old", "").Write("data/given", "");
        box.StartShell("ln -s ../outside data/soft; ln outside/file data/hard; chown 1234:1234 data/given").Wait().Succeeded();
        var before = Stat(box, "%z", "data/given");

        box.Run(RunApp("--user=1234", "--chown=data", "--chown=new/volume", "--prepare=touch data/early", "--url=sqlite:data/app.db"))
            .Started("data/hard (it has a hard link");

        Assert.Equal("1234:1234", Stat(box, "%u:%g", "data", "data/deep/old", "data/soft", "data/early", "data/app.db", "new/volume"));
        Assert.Equal(("0", before), (Stat(box, "%u", "outside", "outside/file"), Stat(box, "%z", "data/given")));
        box.Run(RunApp("--user=1234", "--chown=data/soft/")).NeverStarted(64, "link");
        box.Run(RunApp("--chown=data")).NeverStarted(64, "--user");
    }

    [Theory]
    [InlineData("'027'")]
    [InlineData("0o027")]
    public void The_umask_holds_for_dbwrap_its_steps_and_the_application(string mask)
    {
        using var box = new Sandbox().CountingMigrations(1).Write("dbwrap.toml", $"umask = {mask}");

        box.Run("run", "--prepare", "touch step", "--", "touch", "app").Succeeded();

        Assert.Equal("640", Stat(box, "%a", "app.db", "step", "app"));
        box.Run(RunApp("--umask", "8")).NeverStarted(64, "octal");
    }

    [Fact]
    public void The_migrate_user_runs_script_migrations_and_the_applications_migrator_and_can_write_the_new_file()
    {
        using var box = new Sandbox().Write("migrations/1_a.sh", "#!/bin/sh\necho script $(id -u)\n", executable: true);
        box.Migration(
            "2_b.py",
            "import os\ndef up(conn):\n    print('python', os.getuid())\n    conn.execute('CREATE TABLE b (id int)')\n"
        );
        File.SetUnixFileMode(box.Root, (UnixFileMode)0b111_111_111);

        box.Run(RunApp("--migrate-user", "1234", "--user", "1235")).Started("script 1234", "python 1234");
        box.Run(RunApp("--migrate-user", "1234", "--migrate-command", "id -u")).Started("id: 1234");

        Assert.Equal("1235", Stat(box, "%u", "app.db"));
    }

    [Fact, Trait("Engine", "Postgres")]
    public void The_migrate_user_is_the_one_that_peer_authentication_sees()
    {
        using var box = new Sandbox().CountingMigrations(1);
        var server = box.Own(PostgresServer.Create());
        File.WriteAllText(Path.Join(server.Folder, "data/pg_hba.conf"), "local all all peer\n");
        box.Variables["DATABASE_URL"] = $"postgres:///postgres?host={server.Start().Folder}&port={server.Port}";

        Assert.Equal("0\n", box.Run("run", "--migrate-user", "postgres", "--", "id", "-u").Succeeded("Applied 001").Output);
    }

    [Fact]
    public void A_home_that_the_settings_choose_outlasts_the_change_of_user()
    {
        using var box = Deployment.Create().Write("dbwrap.toml", Trail.Step("seed", "printenv HOME", "env = { HOME = '/step' }"));

        var result = box.Run("run", "--user=1234", "--env", "HOME=/chosen", "--", "printenv", "HOME");

        Assert.Equal("/chosen\n", result.Succeeded("printenv: /step").Output);
    }

    [Theory, BothModes]
    public void Another_user_can_open_the_pipes_that_root_made(string mode)
    {
        using var box = Deployment.Create();

        Assert.Equal("line\n", box.Run("run", mode, "--user=1234", "--", "sh", "-c", "echo line >/dev/stdout").Succeeded().Output);
    }

    [Fact, Trait("Engine", "Postgres")]
    public void A_process_that_already_is_the_user_keeps_the_group_that_the_platform_chose()
    {
        using var box = new Sandbox(Engine.Postgres).CountingMigrations(1);
        box.CopyDbwrap();

        var child = box.StartShell("setpriv --reuid 54321 --regid 0 --clear-groups ./dbwrap run --user 54321 -- id -g");

        Assert.Equal("0\n", child.Wait().Succeeded().Output);
    }

    private static string Stat(Sandbox box, string format, params string[] files) =>
        string.Join(' ', box.StartProgram("/usr/bin/stat", ["-c", format, .. files]).Wait().Succeeded().Output.Lines().Distinct());
}

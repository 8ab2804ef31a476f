namespace Wrapper.BlackBoxTests.Processes;

/// <summary>These need root, as <c>--user</c> does.</summary>
public sealed class UserTests : IDisposable
{
    private const string WriteNote =
        "import sqlite3; db = sqlite3.connect('data/new/app.db'); db.execute('DELETE FROM notes'); db.commit()";

    private readonly Sandbox box = Deployment.Create();

    public void Dispose() => box.Dispose();

    [Theory, BothModes]
    public void The_application_gets_the_ids_groups_and_home_of_the_user(string mode)
    {
        var expected = Child.Run("/bin/sh", "-c", "id postgres; getent passwd postgres | cut -d: -f6; echo postgres");
        box.Variables["USER"] = "root";

        var result = box.Run("run", mode, "--user", "postgres", "--", "sh", "-c", "id; echo $HOME; echo $USER");

        Assert.Equal(expected, result.Succeeded().Output);
    }

    [Theory, BothModes]
    public void Numbers_need_no_account_and_root_cannot_be_taken_back(string mode)
    {
        var result = box.Run("run", mode, "--user", "4711:4712", "--", "grep", "-E", "^(Uid|Gid|Groups|CapPrm)", "/proc/self/status");

        Assert.Equal(
            "Uid:\t4711\t4711\t4711\t4711\nGid:\t4712\t4712\t4712\t4712\nGroups:\t4712 \nCapPrm:\t0000000000000000\n",
            result.Succeeded().Output
        );
    }

    [Theory, BothModes]
    public void A_new_SQLite_file_and_its_new_folders_are_the_users(string mode)
    {
        box.Run("run", mode, "--url=sqlite:data/new/app.db", "--create-database", "--user=nobody", "--", "python3", "-c", WriteNote)
            .Succeeded();

        Assert.Equal("root\nnobody\nnobody\nnobody\n", Owners(".", "data", "data/new", "data/new/app.db"));
    }

    [Fact]
    public void The_file_is_the_users_even_if_its_first_migration_fails()
    {
        box.Migration("002_broken.sql", "SELECT * FROM nowhere;").Run("run", "--user=nobody", "--", "true").Exited(70);

        Assert.Equal("nobody\n", Owners("app.db"));
    }

    [Fact]
    public void The_file_is_the_users_even_if_dbwrap_is_killed_while_it_migrates()
    {
        box.Write("migrations/002_slow.sh", "#!/bin/sh\necho $$ >started; sleep 1000", executable: true);
        var child = box.Start("run", "--user=nobody", "--", "true");
        box.ProcessIn("started");

        child.Send(Signal.Kill).Wait();

        Assert.Equal("nobody\n", Owners("app.db"));
    }

    [Fact]
    public void A_file_that_was_there_keeps_its_owner_and_gets_a_warning()
    {
        box.Run("up").Succeeded();

        box.Run("run", "--user=nobody", "--", "true").Succeeded("User nobody cannot write to");

        Assert.Equal("root\n", Owners("app.db"));
    }

    [Fact]
    public void A_command_that_only_root_may_execute_is_found_before_the_database_is_touched()
    {
        File.SetUnixFileMode(box.Write("private", "#!/bin/sh").PathOf("private"), UnixFileMode.UserRead | UnixFileMode.UserExecute);

        box.Run("run", "--user=nobody", "--", "./private").Exited(126, "Permission denied");

        Assert.False(File.Exists(box.Database.Name));
    }

    [Fact]
    public void The_health_command_runs_as_the_user() =>
        box.Supervise("sleep 1000", "--user=4711", "--health-command=sh -c 'test $(id -u) = 4711'").WaitForLog("is healthy");

    [Fact, Trait("Engine", "Postgres")]
    public void Without_root_only_the_current_user_can_be_asked_for()
    {
        using var project = Deployment.Create(Engine.Postgres);
        project.CopyDbwrap();
        Result RunAsking(string user) =>
            project.StartShell($"setpriv --reuid 4711 --regid 4711 --clear-groups ./dbwrap run --user {user} true").Wait();

        RunAsking("4712").Exited(64, "Cannot switch from user 4711 to 4712", "Start dbwrap as root");
        RunAsking("4711").Succeeded();
    }

    private string Owners(params string[] paths) => Child.Run("/usr/bin/stat", ["-c", "%U", .. paths.Select(box.PathOf)]);
}

using static Wrapper.BlackBoxTests.Processes.Deployment;

namespace Wrapper.BlackBoxTests.Processes;

public sealed class BackgroundWorkTests
{
    private const string Header = "-- dbwrap: background\n-- dbwrap: batch\n";

    [Theory, BothEngines]
    public void It_runs_beside_the_application_with_no_password_on_its_command_line_and_is_stopped_with_it(Engine engine)
    {
        using var box = Create(engine).Migration("002_endless.sql", Header + "UPDATE notes SET body = 'changed';");
        box.Variables.Remove("DATABASE_URL");
        var child = box.Supervise("echo ready; read", "--url", box.Database.Url, "--stop-timeout=1h").WaitForOutput("ready");
        Eventually.True(() => box.Database.Text("SELECT body FROM notes") == "changed", () => child.Error);
        var worker = Worker(child);

        Assert.Equal("ready\n", child.Send(Signal.Term).WaitUntouched().Exited(143).Output);

        Assert.False(Proc.IsAlive(worker));
    }

    [Fact]
    public void Its_death_is_logged_and_the_application_keeps_running()
    {
        using var box = Create().Migration("002_endless.sql", Header + "UPDATE notes SET body = 'changed';");
        var child = box.Supervise("read; echo still here");
        Eventually.True(() => box.Database.HasTable("notes") && box.Database.Text("SELECT body FROM notes") == "changed");

        Child.Send(Worker(child), Signal.Kill);

        Assert.Equal("still here\n", child.WaitForLog("Background migrations ended with code 137").Type("\n").Wait().Succeeded().Output);
    }

    private static int Worker(Child supervisor) =>
        Proc.Children(supervisor.Id).Single(id => Proc.CommandLine(id).EndsWith(" background run ", StringComparison.Ordinal));
}

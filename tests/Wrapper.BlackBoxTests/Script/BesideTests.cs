using Wrapper.BlackBoxTests.Processes;
using static Wrapper.BlackBoxTests.Script.Trail;

namespace Wrapper.BlackBoxTests.Script;

public class BesideTests
{
    private static readonly string[] Quick = ["--max-restarts=2", "--restart-delay=1ms"];

    [Fact]
    public void It_is_restarted_with_nothing_left_of_its_last_run_and_gets_one_term_with_the_application()
    {
        using var box = Deployment.Create().WithTrail();
        var program = "sh -c 'trap \"./note term; sleep 0.3; exit\" TERM; sleep 600 & echo $! >child; echo $$ >pid; ./note up; wait'";
        var child = box.Supervise("read line; echo $line; " + Deployment.ReadyAndIdle, [.. Quick, "--beside", program]);
        box.WaitForTrail("up");
        var (first, leftover) = (box.ProcessIn("pid"), box.ProcessIn("child"));

        Child.Send(first, Signal.Kill);
        box.WaitForTrail("up", times: 2);
        Eventually.True(() => !Proc.IsAlive(leftover));

        child.Type("typed\n").WaitForOutput("typed\nready").Send(Signal.Term).Wait().Exited(143, "restart 1 of 2");
        Assert.Equal("up,up,term", box.TakeTrail());
    }

    [Fact]
    public void When_its_restarts_run_out_the_service_stops_and_fails()
    {
        using var box = Deployment.Create().WithTrail();

        var child = box.Supervise(
            "trap 'exit 0' TERM; " + Deployment.ReadyAndIdle,
            [.. Quick, "--restart=always", "--beside", "./note ran"]
        );

        child.Wait().Exited(70, "The step note ended with code 0", "no restart is left");
        Assert.Equal("ran,ran,ran", box.TakeTrail());
    }

    [Fact]
    public void One_that_may_fail_has_its_own_folder_user_and_variables_and_leaves_the_application_running()
    {
        using var box = Deployment.Create().Write("sub/here", "");
        box.Write(
            "dbwrap.toml",
            Step("beside", "sh -c 'echo $A $(ls) $(id -u)'", "may_fail = true\ndir = 'sub'\nuser = '1234'\nenv = ['A=b']")
        );

        var child = box.Supervise("read; echo still here", "--max-restarts=0").WaitForLog("the application keeps running");

        Assert.Equal("b here 1234\nstill here\n", child.Type("\n").Wait().Succeeded().Output);
    }

    [Fact]
    public void It_ends_with_each_run_of_the_application_and_starts_with_the_next()
    {
        using var box = Deployment.Create().WithTrail().Write("hold-up", "");
        var child = box.Supervise("read", "--restart=always", "--max-restarts=1", "--restart-delay=1ms", "--beside", "./note up");

        box.WaitForTrail("up");
        child.Type("\n");
        box.WaitForTrail("up", times: 2);

        Assert.DoesNotContain("The step", child.Type("\n").Wait().Succeeded().Error);
    }

    [Fact]
    public void The_runner_of_background_migrations_is_restarted_in_the_same_way()
    {
        using var box = Deployment.Create().Migration("002_fill.sql", "-- dbwrap: background\n-- dbwrap: batch\nDELETE FROM late;");

        var child = box.Supervise("read", "--max-restarts=100", "--restart-delay=10ms")
            .WaitForLog("Background migrations ended with code 70");
        box.Database.Execute("CREATE TABLE late (id integer)");

        child.WaitForLog("No background migration is left").Type("\n").Wait().Succeeded();
    }
}

namespace Wrapper.BlackBoxTests.Processes;

public sealed class TerminalTests : IDisposable
{
    private const string CtrlC = "\u0003",
        CtrlZ = "\u001a";

    private readonly Sandbox box = Deployment.Create().Write("echo.sh", "echo ready; while read -r line; do echo \"got $line\"; done");

    public TerminalTests() => box.Variables["TERM"] = "xterm";

    public void Dispose() => box.Dispose();

    [Fact]
    public void One_Ctrl_C_is_one_signal()
    {
        box.Write(
            "count.py",
            """
            import signal
            signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
            print("ready", flush=True)
            signal.sigwait({signal.SIGINT})
            print("another" if signal.sigtimedwait({signal.SIGINT}, 0.5) else "only one")
            """
        );
        var terminal = Supervise("--stop-timeout", "1ms", "--", "python3", "count.py").WaitForOutput("ready").Type(CtrlC);

        Assert.Contains("only one", terminal.WaitUntouched().Succeeded().Output, StringComparison.Ordinal);
    }

    [Fact]
    public void Ctrl_C_ends_an_application_that_would_otherwise_be_restarted() =>
        Supervise("--restart", "always", "--", "sh", "echo.sh").WaitForOutput("ready").Type(CtrlC).WaitUntouched().Exited(130);

    [Fact]
    public void An_interactive_shell_has_job_control()
    {
        var terminal = Supervise("--", "bash", "--norc", "-i").Type("sh echo.sh\n").WaitForOutput("ready");

        terminal
            .Type(CtrlZ)
            .WaitForOutput("Stopped")
            .Type("kill -KILL %1; wait; echo =$((6*7))\n")
            .WaitForOutput("=42")
            .Type("exit 4\nexit 4\n");

        Assert.DoesNotContain("no job control", terminal.WaitUntouched().Exited(4).Output, StringComparison.Ordinal);
    }

    [Fact]
    public void A_supervised_application_can_be_suspended_and_resumed_from_the_shell()
    {
        var terminal = Shell().Type($"{Repository.Dbwrap} run --supervise -- sh echo.sh\n").WaitForOutput("ready");

        terminal
            .Type(CtrlZ)
            .WaitForOutput("Stopped")
            .Type("echo =$((6*7)); fg\n")
            .WaitForOutput("=42")
            .Type("more\n")
            .WaitForOutput("got more");
    }

    [Fact]
    public void A_background_job_leaves_the_terminal_to_the_shell_until_it_is_brought_forward()
    {
        var terminal = Shell().Type($"set -b; {Repository.Dbwrap} run --supervise -- sh echo.sh &\n").WaitForOutput("Stopped");

        terminal.Type("echo =$((6*7)); fg\n").WaitForOutput("=42").Type("more\n").WaitForOutput("got more");
    }

    [Fact]
    public void A_scripts_background_job_leaves_the_terminal_to_the_script()
    {
        var run = $"{Repository.Dbwrap} run --supervise -- sh -c 'echo ready; sleep 1000'";

        box.StartOnTerminal("sh", "-c", $"{run} & read x; read x; echo script got $x; wait")
            .WaitForOutput("ready")
            .Type("one\ntwo\n")
            .WaitForOutput("got two");
    }

    [Fact]
    public void An_application_with_other_input_gets_the_terminal_when_it_reaches_for_it() =>
        box.StartOnTerminal(
                "env",
                "--default-signal",
                "sh",
                "-c",
                $"true | {Repository.Dbwrap} run --supervise -- sh -c 'sh echo.sh </dev/tty'"
            )
            .WaitForOutput("ready")
            .Type("more\n")
            .WaitForOutput("got more");

    [Fact]
    public void Ctrl_Z_does_not_hang_an_application_that_no_shell_could_resume() =>
        Supervise("--", "sh", "echo.sh").WaitForOutput("ready").Type(CtrlZ).WaitForOutput("^Z").Type("more\n").WaitForOutput("got more");

    [Fact]
    public void Each_restart_gets_the_terminal_and_the_caller_gets_it_back()
    {
        var run = $"{Repository.Dbwrap} run --supervise --restart always --max-restarts 1 --restart-delay 0 -- sh -c 'read x; echo got $x'";
        var terminal = box.StartOnTerminal("sh", "-c", $"{run}; read x; echo caller got $x").Type("one\ntwo\nthree\n");

        terminal.WaitForOutput("got one").WaitForOutput("got two").WaitForOutput("caller got three");
    }

    [Theory, BothModes]
    public void No_terminal_mode_is_changed(string mode)
    {
        box.Write("migrations/002_script.sh", "#!/bin/sh\n", executable: true);

        var screen = box.StartOnTerminal("sh", "-c", $"stty -g >before; {Repository.Dbwrap} run {mode} -- stty -g >during; stty -g >after")
            .WaitUntouched()
            .Output;

        Assert.Contains("Running database migrations", screen, StringComparison.Ordinal);
        Assert.DoesNotContain("\e", screen.Replace("\r\e[K", "", StringComparison.Ordinal), StringComparison.Ordinal);
        Assert.Equal([box.Read("before"), box.Read("before")], [box.Read("during"), box.Read("after")]);
    }

    private Child Supervise(params string[] arguments) =>
        box.StartOnTerminal(["env", "--default-signal", Repository.Dbwrap, "run", "--supervise", .. arguments]);

    private Child Shell() => box.StartOnTerminal("env", "--default-signal", "bash", "--norc", "-i");
}

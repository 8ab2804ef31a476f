namespace Wrapper.BlackBoxTests.Processes;

/// <summary>The application cannot tell that it was not started directly.</summary>
public sealed class HandoverTests : IDisposable
{
    private readonly Sandbox box = Deployment.Create();

    public void Dispose() => box.Dispose();

    [Theory, BothEngines]
    public void An_exec_keeps_the_process_id_and_leaves_no_descriptor_open(Engine engine)
    {
        using var project = Deployment.Create(engine);
        const string Show = "sh -c 'echo $$; ls /proc/$$/fd; true'";

        // The test host has descriptors open for moments, which a child can inherit. So both starts come from one shell.
        var child = project.StartShell($"{Show} | tail -n +2 >direct; exec $DBWRAP run -- {Show}");

        var output = child.Wait().Succeeded("Running database migrations").Output;
        Assert.Equal($"{child.Id}\n{project.Read("direct")}", output);
    }

    [Theory, BothModes]
    public void Arguments_and_variables_arrive_byte_for_byte(string mode) =>
        AssertSameAsDirectStart(
            mode,
            """
            start() { env -i Z=1 BYTES=$'\xff\xfe' EMPTY= 'odd name=a=b' DATABASE_URL="$DATABASE_URL" PATH="$PATH" "$@"; }
            start $wrapper sh -c 'od -c /proc/$$/cmdline /proc/$$/environ' $'\xc3\x28' '' 'a b' -- --help $'\n'
            """
        );

    [Theory]
    [InlineData("--supervise=false", "")]
    [InlineData("--supervise", "")]
    [InlineData("--supervise=false", "--ignore-signal=PIPE,HUP,INT,CHLD,SEGV,RTMIN --block-signal=USR1,TERM,RTMIN")]
    [InlineData("--supervise", "--ignore-signal=PIPE,HUP,INT,CHLD,SEGV,RTMIN --block-signal=USR1,TERM,RTMIN")]
    public void Signal_dispositions_and_the_mask_are_kept_even_after_a_helper_has_run(string mode, string signals)
    {
        box.Write("migrations/002_script.sh", "#!/bin/sh\n", executable: true);

        AssertSameAsDirectStart(mode, $"env --default-signal {signals} $wrapper grep -E '^Sig(Blk|Ign)' /proc/self/status");
        Assert.Equal("1,2", box.Database.Applied());
    }

    [Theory, BothModes]
    public void Limits_umask_and_descriptors_are_kept(string mode) =>
        AssertSameAsDirectStart(
            mode,
            """
            ulimit -Sn 200; ulimit -Ss 4000; umask 027
            $wrapper sh -c 'cat /proc/$$/limits; umask; ls /proc/$$/fd; readlink /proc/$$/fd/[0127]' 7</etc/passwd
            """
        );

    [Theory, BothModes]
    public void Closed_standard_descriptors_stay_closed_and_no_log_reaches_the_database(string mode)
    {
        AssertSameAsDirectStart(mode, "$wrapper bash -c 'for n in 0 1 2; do test -e /proc/$$/fd/$n; echo $?; done' <&- 2>&-");

        Assert.Equal("ok", box.Database.Text("PRAGMA integrity_check"));
    }

    [Theory, BothModes]
    public void Stdin_and_stdout_belong_to_the_application(string mode)
    {
        var child = box.Start("run", mode, "--log-level", "debug", "--", "cat").Type("all of it\n");

        Assert.Equal("all of it\n", child.Wait().Succeeded().Output);
    }

    [Theory, BothModes]
    public void A_pipeline_ends_without_a_broken_pipe_message(string mode)
    {
        var result = box.StartShell($"env --default-signal $DBWRAP run {mode} -- sh -c 'yes | head -1'").Wait().Succeeded();

        Assert.Equal("y\n", result.Output);
        Assert.DoesNotContain("Broken pipe", result.Error, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("no-such-program", 127, "no-such-program: command not found")]
    [InlineData("", 127, "command not found")]
    [InlineData("node server.js", 127, "separate words")]
    [InlineData("./missing", 127, "No such file")]
    [InlineData("./plain", 126, "chmod +x")]
    [InlineData("plain", 126, "chmod +x")]
    [InlineData("./migrations", 126, "Is a directory")]
    [InlineData("./windows", 127, "CRLF")]
    [InlineData("./orphan", 127, "its interpreter /no/such/shell")]
    public void A_command_that_cannot_run_is_found_before_the_database_is_touched(string command, int code, string message)
    {
        box.Write("plain", "echo")
            .Write("windows", "#!/bin/sh\r\necho\r\n", executable: true)
            .Write("orphan", "#!/no/such/shell\n", executable: true);
        box.Variables["PATH"] += $":{box.Root}";

        box.Run("run", "--", command).Exited(code, message);

        Assert.False(File.Exists(box.Database.Name));
    }

    [Theory, BothModes]
    public void A_script_without_a_first_line_runs_in_sh_but_a_foreign_binary_does_not(string mode)
    {
        box.Write("script", "echo \"got $1\"", executable: true).Write("binary", "\u007fELF\0\0\0\0", executable: true);

        Assert.Equal("got one\n", box.Run("run", mode, "--", "./script", "one").Succeeded().Output);
        box.Run("run", mode, "--", "./binary").Exited(126, "architecture");
    }

    [Fact]
    public void The_search_passes_over_a_file_that_is_not_executable()
    {
        box.Write("first/tool", "").Write("second/tool", "#!/bin/sh\necho second", executable: true);
        box.Variables["PATH"] = $"{box.PathOf("first")}:{box.PathOf("second")}";

        Assert.Equal("second\n", box.Run("run", "--", "tool").Succeeded().Output);
    }

    [Fact]
    public void A_stop_signal_that_is_already_waiting_keeps_the_application_from_starting()
    {
        var result = box.StartShell("exec env --block-signal=TERM bash -c 'kill -TERM $$; exec \"$0\" run -- echo started' $DBWRAP").Wait();

        Assert.Equal("", result.Exited(143).Output);
    }

    [Theory]
    [InlineData("--restart always", "--restart has no effect without --supervise")]
    [InlineData("--supervise --restart sometimes", "Choose one of: never, unexpected, always")]
    [InlineData("--supervise --exit-codes 0,256", "from 0 to 255")]
    [InlineData("--supervise --health-url localhost:80", "is not an http:// or https:// URL")]
    [InlineData("--supervise --health-command no-such-check", "no-such-check is missing")]
    [InlineData("--supervise --health-command true --health-interval 0", "above 0")]
    [InlineData("--supervise --health-command true --health-retries 0", "1 or more")]
    [InlineData("--user no-such-user", "has no user no-such-user")]
    public void Wrong_settings_are_refused_before_the_database_is_touched(string flags, string message)
    {
        box.Run(["run", .. flags.Split(' '), "--", "true"]).Exited(64, message);

        Assert.False(File.Exists(box.Database.Name));
    }

    /// <summary>The kernel refuses threads like this while an exec is under way, which no test can time.</summary>
    [Fact]
    public void A_thread_that_is_refused_for_a_moment_does_not_abort_the_start()
    {
        var child = box.StartShell("strace -o trace -e inject=clone,clone3:error=EAGAIN:when=2..4 $DBWRAP run -- echo started");

        Assert.Equal("started\n", child.Wait().Succeeded().Output);
        Assert.Contains("(INJECTED)", box.Read("trace"), StringComparison.Ordinal);
    }

    [Fact]
    public void A_result_that_cannot_be_written_is_an_error() =>
        box.StartShell("$DBWRAP --version >/dev/full").Wait().Exited(70, "Cannot write to stdout: No space left");

    private void AssertSameAsDirectStart(string mode, string script)
    {
        var result = box.StartShell($"for wrapper in '' \"$DBWRAP run {mode} --\"; do\n{script}\necho ====; done").Wait().Succeeded();

        var outputs = result.Output.Split("====\n");
        Assert.NotEmpty(outputs[0]);
        Assert.Equal(outputs[0], outputs[1]);
    }
}

using static Wrapper.BlackBoxTests.Harness.Scenarios;
using static Wrapper.BlackBoxTests.Script.Trail;

namespace Wrapper.BlackBoxTests.Script;

public class ConditionTests
{
    [Theory]
    [InlineData("if = 'env:MODE'", true)]
    [InlineData("if = 'env:EMPTY'", false)]
    [InlineData("if = 'env:MODE=1|true'", true)]
    [InlineData("if = ['env:MODE', 'env:MODE=false']", false)]
    [InlineData("unless = ['env:EMPTY', 'command:echo *']", false)]
    [InlineData("if = 'command:echo'", false)]
    [InlineData("if = 'command:${STAR}'", false)]
    [InlineData("if = 'file:made'", true)]
    [InlineData("unless = 'succeeds:test -e made'", false)]
    [InlineData("if = 'succeeds:false'", false)]
    public void A_step_runs_if_all_of_if_hold_and_none_of_unless(string keys, bool runs)
    {
        using var box = new Sandbox().CountingMigrations(1).WithTrail();
        (box.Variables["MODE"], box.Variables["EMPTY"], box.Variables["STAR"]) = ("True", "", "*");

        box.Write("dbwrap.toml", Step("prepare", "touch made") + Step("seed", "./note ran", keys)).Run(RunApp()).Started();

        Assert.Equal(runs ? "ran" : "", box.TakeTrail());
    }

    [Theory]
    [InlineData("--migrate-unless", "env:LANG")]
    [InlineData("--migrate-if", "succeeds:false")]
    public void A_process_that_is_not_to_migrate_waits_for_the_schema_or_warns_that_it_cannot(string flag, string condition)
    {
        using var box = new Sandbox().CountingMigrations(1).WithTrail();
        string[] flags = [flag, condition, "--schema-timeout", "2s", "--seed", "./note seed"];

        box.Run(RunApp(flags)).NeverStarted(75, "does not migrate", "001_step.sql");
        box.Run(RunApp([.. flags, "--migrate-command", "./note migrate"])).Started("no way to check the schema");
        box.Run("up").Succeeded();
        box.Run(RunApp(flags)).Started();

        Assert.Equal("", box.TakeTrail());
    }

    [Fact]
    public void A_skipped_command_gets_the_variables_and_the_user_and_needs_no_database()
    {
        using var box = new Sandbox().WithTrail();
        box.Variables.Remove("DATABASE_URL");
        box.Write(
            "dbwrap.toml",
            "skip_unless = 'command:echo *'\nuser = '65534'\nsupervise = true\nprepare = './note early'\nenv = { A = 'b' }"
        );

        var shell = box.Start("run", "--", "sh", "-c", "echo $A $(id -u) $$");

        Assert.Equal(($"b 65534 {shell.Id}\n", ""), (shell.Wait().Succeeded().Output, box.TakeTrail()));
        box.Run(RunApp()).NeverStarted(64, "No database URL");
    }

    [Theory, BothEngines]
    public void A_dry_run_says_what_would_happen_and_why_not_and_changes_nothing(Engine engine)
    {
        using var box = new Sandbox(engine).CountingMigrations(2).WithTrail();
        box.Variables["DBWRAP_LOCK_TIMEOUT"] = "7s";
        box.Write(
            "dbwrap.toml",
            "user = '65534'\nchown = 'data'\n[default_env]\nPORT = '80'\n"
                + Step("prepare", "./note a", "if = 'succeeds:./note asked'")
                + Step("after-migrate", "./note b")
                + Step("seed", "./note c", "if = 'env:DEMO'")
        );

        var lines = Lines(box.Run(RunApp("--dry-run", "--wait-timeout", "9s")));

        Assert.Equal(("", "", false), (box.TakeTrail(), box.Database.Applied(), Path.Exists(box.PathOf("data"))));
        Assert.Subset(
            lines,
            new HashSet<string>
            {
                "PORT 80 PORT (dbwrap.toml:4)",
                "lock_timeout 7s DBWRAP_LOCK_TIMEOUT",
                "wait_timeout 9s --wait-timeout",
                "schema_timeout 10m default",
                "prepare note ./note a would run if succeeds:./note …",
                "migrate 2 002_step.sql would run",
                "after-migrate note ./note b would run",
                "seed note ./note c would not run: env:DEMO does not hold",
                "execute echo started",
            }
        );
        box.Run("up", "--config", "/dev/null").Succeeded();
        Assert.Contains("after-migrate note ./note b would not run: nothing is pending", Lines(box.Run(RunApp("--dry-run"))));
        Assert.Contains(
            "after-migrate note ./note b would not run: this role waits",
            Lines(box.Run(RunApp("--dry-run", "--migrate-if=env:X")))
        );

        static HashSet<string> Lines(Result result) =>
            [
                .. result
                    .Succeeded()
                    .Output.Split('\n')
                    .Select(line => string.Join(' ', line.Split(' ', StringSplitOptions.RemoveEmptyEntries))),
            ];
    }
}

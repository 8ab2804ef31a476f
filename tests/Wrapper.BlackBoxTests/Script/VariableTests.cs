using System.Text;
using Wrapper.BlackBoxTests.Processes;
using static Wrapper.BlackBoxTests.Harness.Scenarios;

namespace Wrapper.BlackBoxTests.Script;

public class VariableTests
{
    [Fact]
    public void The_five_settings_apply_in_their_order_before_any_other_is_read()
    {
        using var box = new Sandbox()
            .CountingMigrations(1)
            .Write(".env", "KEPT=file\nFROM_FILE=file\nPW_FILE=pw\nEMPTY=\n")
            .Write("pw", "p w\r\n");
        box.Variables["KEPT"] = "outer";
        box.Write(
            "dbwrap.toml",
            """
            unset_env = 'FROM_FILE'
            secret = ['PW', 'ABSENT']
            env_file = '.env'
            [env]
            JOINED = '${KEPT} ${FROM_FILE} ${PW} ${EMPTY}'
            DATABASE_URL = 'sqlite:other.db'
            VERSION = 3.10
            [default_env]
            EMPTY = 'default'
            KEPT = '${MISSING:?is never expanded}'
            """
        );

        var seen = Seen(box, "--env", "FLAG=${VERSION},b");

        Assert.Equal(("outer file p w default", "3.10,b"), (seen["JOINED"], seen["FLAG"]));
        Assert.False(seen.ContainsKey("FROM_FILE") || seen.ContainsKey("PW_FILE") || File.Exists(box.Database.Name));
        box.Run("status", "--check").Succeeded();
    }

    [Theory]
    [InlineData("utf-8")]
    [InlineData("utf-16")]
    public void An_env_file_reads_as_people_and_Windows_write_it(string encoding)
    {
        using var box = new Sandbox().CountingMigrations(1);
        var text = """
            # A comment = no variable
              export A = plain text # remark
            B="two\nlines \"quoted\" ${A}" # remark
            C='${A} $$ #'
            set D=C:\new\table
            E=a#b==
            F="first
            second"
            PASSED_ON
            G=early
            G=läte
            """;
        File.WriteAllText(box.PathOf(".env"), text.ReplaceLineEndings("\r\n"), Encoding.GetEncoding(encoding));

        var seen = Seen(box, "--env-file", ".env");

        Assert.Equal(
            ["plain text", "two\nlines \"quoted\" plain text", "${A} $$ #", @"C:\new\table", "a#b==", "first\nsecond", "läte"],
            "ABCDEFG".Select(name => seen[$"{name}"])
        );
    }

    [Theory]
    [InlineData("A=1\nB=\"hunter2", "never closed")]
    [InlineData("A=1\nB: hunter2", "NAME=VALUE")]
    [InlineData("A=1\nB=“hunter2”", "typographic")]
    [InlineData("A=1\nB=hunter2${", "never closed")]
    public void A_line_that_cannot_be_read_is_named_and_not_shown(string text, string problem)
    {
        using var box = new Sandbox().Write(".env", text);

        Assert.DoesNotContain("hunter2", box.Run(RunApp("--env-file", ".env")).NeverStarted(64, ".env:2", problem).Error);
    }

    [Fact, Trait("Engine", "Postgres")]
    public void A_password_of_any_characters_lands_in_the_url_and_in_no_output()
    {
        const string Password = "p@ss/w:rd#?%41 ${X}";
        using var box = new Sandbox(Engine.Postgres).CountingMigrations(1).Write("pw", Password + "\n");
        var login = box.Login("SUPERUSER");
        box.Database.Execute($"ALTER ROLE {login.Name} PASSWORD '{Password}'");
        box.Variables.Remove("DATABASE_URL");
        box.Variables["KEY_FILE"] = "pw";
        string[] flags = ["--secret", "KEY", "--default-env", "DATABASE_URL=" + login.Url.Replace(PostgresServer.Password, "${KEY}")];
        string[] leak = [.. flags, "--seed", "sh -c 'echo $0 $DATABASE_URL; exit 1' ${KEY}"];

        box.Run(RunApp(flags)).Started();
        var outputs = $"{box.Run(RunApp(leak)).Exited(70)}{box.Run(RunApp([.. leak, "--dry-run"])).Succeeded()}";

        Assert.DoesNotContain("w:rd", outputs + box.Database.Text("SELECT error FROM dbwrap_log WHERE action = 'seed'"));
        Assert.DoesNotContain("w%3Ard", outputs);
    }

    [Fact]
    public void A_secret_in_both_forms_or_in_a_missing_file_is_refused_and_commands_that_need_no_database_go_on()
    {
        using var box = new Sandbox().CountingMigrations(1).Write("dbwrap.toml", "secret = 'KEY'");
        box.Variables["KEY_FILE"] = "/no/such/file";
        box.Run(RunApp()).NeverStarted(64, "KEY_FILE", "/no/such/file");
        box.Run("lint").Succeeded();

        box.Variables["KEY"] = "direct";
        box.Run(RunApp()).NeverStarted(64, "Both KEY and KEY_FILE");
    }

    [Theory, BothModes]
    public void With_expand_a_value_stays_one_word_and_without_it_the_words_are_literal(string mode)
    {
        using var box = new Sandbox().CountingMigrations(1);
        box.Variables["ODD"] = "a b; $(c) ${LANG}";
        string[] words = ["--", "printf", "[%s]", "${ODD}", "${NONE}", "${NONE:+--flag}", ":${PORT:-80}", "$ODD", "$$", "'${ODD}'"];

        Assert.Equal("[a b; $(c) ${LANG}][][:80][$ODD][$]['${ODD}']", box.Run(["run", mode, "--expand", .. words]).Succeeded().Output);
        Assert.StartsWith("[${ODD}][${NONE}]", box.Run(["run", mode, .. words]).Succeeded().Output);
    }

    [Fact]
    public void No_command_line_of_dbwraps_holds_an_expanded_value()
    {
        using var box = new Sandbox().CountingMigrations(1).WithTrail().Write("hold-step", "");
        box.Variables["KEY"] = "Hidden-4711";
        var child = box.Start(
            "run",
            "--supervise",
            "--expand",
            "--seed",
            "./note step ${KEY}",
            "--",
            "sh",
            "-c",
            "./note app; exec cat",
            "${KEY}"
        );

        box.WaitForTrail("step Hidden-4711");
        Assert.DoesNotContain("Hidden", Proc.CommandLine(Assert.Single(Proc.Children(child.Id))));
        box.Remove("hold-step");
        box.WaitForTrail("app");
        Assert.DoesNotContain("Hidden", Proc.CommandLine(child.Id));
    }

    [Fact]
    public void A_setting_that_has_slipped_into_a_table_of_variables_is_refused()
    {
        using var box = new Sandbox().Write("dbwrap.toml", "[env]\nA = 'b'\nuser = 'app'\n");

        box.Run(RunApp()).NeverStarted(64, "dbwrap.toml:3", "above that table");
    }

    private static Dictionary<string, string> Seen(Sandbox box, params string[] flags) =>
        box.Run(["run", .. flags, "--", "env", "-0"])
            .Succeeded()
            .Output.Split('\0', StringSplitOptions.RemoveEmptyEntries)
            .Select(entry => entry.Split('=', 2))
            .ToDictionary(pair => pair[0], pair => pair[1]);
}

using System.Text.Json.Nodes;
using Wrapper.BlackBoxTests.Packaging;
using Wrapper.BlackBoxTests.StatusPage;

namespace Wrapper.BlackBoxTests.Compatibility;

public class OfferedInterfaceTests
{
    public static IEnumerable<object[]> Versions => Release.All.Select(release => new object[] { release.Version });

    public static IEnumerable<object[]> KeysOf(string file) =>
        from release in Release.All
        from pair in release.Read($"offered/{file}.json")
        select new object[] { release.Version, pair.Key };

    /// <summary>Each recorded setting with the engine of its trial. As an argument, the engine gives the case its trait.</summary>
    public static IEnumerable<object[]> Settings =>
        from release in Release.All
        from trial in release.Read("offered/settings.json")
        let engine = Enum.Parse<Engine>(trial.Value!.Text("engine"), ignoreCase: true)
        select new object[] { release.Version, trial.Key, engine };

    [Theory, MemberData(nameof(KeysOf), "commands")]
    public void A_released_command_takes_all_of_its_flags(string version, string command)
    {
        var recorded = Offered(version, "commands")[command]!;
        var flags = recorded.Text("flags").Replace("--config 1", "--config absent.toml");
        using var sandbox = new Sandbox();

        // The help shows only the flags that affect the command. The manual page lists all flags that the command accepts.
        var releasedFlags = flags.Split(' ').Where(word => word[0] == '-');
        var documentedFlags = HelpText.FlagsInManPage(sandbox, command);
        Assert.Contains(command, HelpText.Commands(sandbox));
        Assert.All(releasedFlags, flag => Assert.Contains(flag, documentedFlags));

        // The settings file is looked for only after the whole line has been understood.
        var result = sandbox.Run(Transcript.Words($"{command} {flags} {recorded["arguments"]}"));
        Assert.True(result.ExitCode == 0 || result.Error.Contains("absent.toml", StringComparison.Ordinal), result.ToString());
    }

    [Theory, MemberData(nameof(Settings))]
    public void A_released_setting_takes_effect_as_a_flag_a_variable_and_a_key(string version, string setting, Engine engine)
    {
        var trial = Offered(version, "settings")[setting]!;
        var code = (int)trial["exit"]!;

        foreach (var way in trial.Text("ways").Split(' '))
        {
            var works = SettingTrial.Run(trial, engine, way, trial.Text("works"));
            var fails = SettingTrial.Run(trial, engine, way, trial.Text("fails"));
            Assert.True(works.ExitCode == code, $"{way} no longer takes {trial["works"]} in: dbwrap {trial["run"]}\n{works}");
            Assert.True(fails.ExitCode != code, $"{way} is ignored in: dbwrap {trial["run"]}\n{fails}");
        }
    }

    [Theory, MemberData(nameof(KeysOf), "transcripts")]
    public void Released_directives_exit_codes_and_JSON_are_as_they_were(string version, string use)
    {
        using var sandbox = new Sandbox();

        sandbox.Replay(Offered(version, "transcripts")[use]!);
    }

    [Theory, MemberData(nameof(Versions))]
    public void Released_routes_answer_as_they_did(string version)
    {
        var (recorded, port) = (Offered(version, "routes"), Sandbox.FreePort());
        using var sandbox = new Sandbox();
        sandbox.Replay(recorded["given"]!);
        var waiter = sandbox.Start(Transcript.Words(recorded.Text("run").Replace("{port}", $"{port}"))).WaitForLog("001_users.sql");
        Eventually.True(() => Reply.Get(port, "/status.json").Json.Text("phase") == "waiting_for_schema", () => waiter.Error);

        foreach (var (path, answer) in recorded["paths"]!.AsObject())
        {
            var reply = Reply.Get(port, path);
            Assert.Equal((path, (int)answer!["status"]!), (path, reply.Status));
            Assert.All(answer["headers"]!.AsObject(), header => Assert.Contains($"{header.Key}: {header.Value}", reply.Head.Split("\r\n")));
            answer["json"]?.AssertKeptIn(reply.Json, reply.Body);
        }
    }

    [Theory]
    [InlineData("""{"a": [{"b": 1, "c": "any words", "new": 2}]}""", null)]
    [InlineData("""{"a": [{"c": ""}]}""", "$.a[0].b is gone")]
    [InlineData("""{"a": [{"b": "1", "c": ""}]}""", "$.a[0].b was 1")]
    [InlineData("""{"a": [{"b": 1, "c": null}]}""", "$.a[0].c was")]
    [InlineData("""{"a": []}""", "$.a was")]
    public void JSON_may_gain_keys_and_reword_prose_and_nothing_else(string actual, string? loss)
    {
        var losses = RecordedJson.Losses(JsonNode.Parse("""{"a": [{"b": 1, "c": "<string>"}]}"""), JsonNode.Parse(actual), "$");

        Assert.Equal(loss, losses.SingleOrDefault()?[..(loss?.Length ?? 0)]);
    }

    private static JsonObject Offered(string version, string file) => new Release(version).Read($"offered/{file}.json");
}

using Wrapper.BlackBoxTests.Packaging;

namespace Wrapper.BlackBoxTests.Programs;

/// <summary>Runs a recipe of docs/guides/orm.md as it stands there.</summary>
internal static class Recipe
{
    /// <param name="rows">What the migration and the seed leave in the table <c>items</c>, if each runs once.</param>
    public static void AssertAllStart(Sandbox box, string heading, int replicas, int rows)
    {
        var toml = File.ReadAllText(Repository.PathOf("docs/guides/orm.md"))
            .Split($"### {heading}\n")[1]
            .Split("```toml\n")[1]
            .Split("```")[0];
        box.Write("dbwrap.toml", toml);

        var started = Enumerable.Range(0, replicas).Select(_ => box.Start(Scenarios.RunApp())).ToList();
        var results = started.ConvertAll(replica => replica.Wait(TimeSpan.FromMinutes(10)).Started());

        // Without a check, each takes its turn and finds nothing to do.
        Assert.Equal(toml.Contains("check_command") ? 1 : replicas, results.Logging("Running database migrations"));
        Assert.Equal((0, rows), (results.Logging("will not start"), box.Database.Count("items")));
    }

    /// <summary>Installs them into the cache, once, and puts their commands on the PATH.</summary>
    public static void AddNodeModules(Sandbox box, params string[] packages)
    {
        var modules = BuildScript.Output(
            """
            folder=$(cache_dir)/node-$(sha256sum <<<"$*" | cut -c1-16)
            exec 9>"$folder.lock"
            flock 9
            if [[ ! -e $folder/installed ]]; then
              npm install --prefix "$folder" --silent --no-audit --ignore-scripts "$@" >&2
              touch "$folder/installed"
            fi
            echo "$folder/node_modules"
            """,
            packages
        );
        Directory.CreateSymbolicLink(box.PathOf("node_modules"), modules);
        box.Variables["PATH"] += $":{modules}/.bin";
    }
}

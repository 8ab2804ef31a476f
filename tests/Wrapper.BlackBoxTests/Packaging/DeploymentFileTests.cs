namespace Wrapper.BlackBoxTests.Packaging;

/// <summary>What can be known about the Compose file and the manifests without an engine or a cluster.</summary>
public sealed class DeploymentFileTests : IDisposable
{
    private const string InstallTypes = """
        install_node
        folder=$(cache_dir)/kubernetes-models-5.1.0-typescript-5.9.3
        if [[ ! -f $folder/installed ]]; then
          npm install --prefix "$folder" --silent --no-audit --ignore-scripts kubernetes-models@5.1.0 typescript@5.9.3
          touch "$folder/installed"
        fi
        echo "$folder/node_modules"
        """;

    private static readonly string[] Manifests =
    [
        .. Directory.GetFiles(Repository.PathOf("docker/kubernetes")).Select(path => $"kubernetes/{Path.GetFileName(path)}"),
    ];

    private readonly Sandbox sandbox = new();

    public void Dispose() => sandbox.Dispose();

    [Fact]
    public void Compose_accepts_its_file()
    {
        var listed = sandbox
            .StartProgram("docker-compose", "--file", Repository.PathOf("docker/compose.yaml"), "config", "--services")
            .Wait();

        Assert.Equal("db\nweb\nworker\nscheduler\n", listed.Succeeded().Output);
    }

    [Fact]
    public void The_manifests_have_the_fields_and_types_of_the_Kubernetes_API()
    {
        // TypeScript, unlike the package's own validator, also refuses a field that does not exist.
        Directory.CreateSymbolicLink(sandbox.PathOf("node_modules"), BuildScript.Output(InstallTypes));
        var documents = Manifests
            .SelectMany(DeploymentFiles.Documents)
            .Select(document =>
                $"({document}) satisfies import('kubernetes-models/{document["apiVersion"]}/{document["kind"]}').I{document["kind"]};\n"
            );
        sandbox.Write("manifests.mts", string.Concat(documents));

        Assert.Equal(3, Manifests.Length);
        sandbox.StartShell("node_modules/.bin/tsc --noEmit --strict --skipLibCheck --module nodenext manifests.mts").Wait().Succeeded();
    }

    [Fact]
    public void Every_variable_of_dbwrap_in_the_examples_is_a_real_setting()
    {
        // dbwrap refuses an unknown flag, but cannot refuse an unknown variable.
        var help = sandbox.Run("run", "--help").Output;
        var variables = BuildScript.Output(
            """
            grep -rhoP --exclude-dir=node_modules 'DBWRAP_\K(?!IMAGE)[A-Z_]+' \
              docker systemd docs/guides docs/reference/{containers,systemd}.md | tr A-Z_ a-z-
            """
        );

        Assert.All(variables.Split('\n'), name => Assert.Contains($" --{name} ", help, StringComparison.Ordinal));
    }
}

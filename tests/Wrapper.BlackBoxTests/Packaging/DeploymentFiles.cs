using System.Text.Json.Nodes;

namespace Wrapper.BlackBoxTests.Packaging;

/// <summary>A container that a Compose file or a Kubernetes manifest describes.</summary>
/// <param name="Entrypoint">Null for the image's own.</param>
public sealed record ContainerSpec(string Name, string[]? Entrypoint, string[] Arguments, Dictionary<string, string> Variables);

/// <summary>Reads the files under docker/.</summary>
public static class DeploymentFiles
{
    private const string YamlToJson = "import json, sys, yaml; print(json.dumps(list(yaml.safe_load_all(open(sys.argv[1])))))";

    public static JsonNode[] Documents(string path) =>
        [.. JsonNode.Parse(Child.Run("/usr/bin/python3", "-c", YamlToJson, Repository.PathOf($"docker/{path}")))!.AsArray()!];

    /// <summary>The containers that run the example image, without DATABASE_URL, which the test supplies.</summary>
    public static List<ContainerSpec> Containers(string path) =>
        [.. Documents(path).SelectMany(document => document["services"] is { } services ? Services(services) : Pod(document))];

    public static string[]? Words(JsonNode? list) => list?.AsArray().Select(word => (string)word!).ToArray();

    private static IEnumerable<ContainerSpec> Services(JsonNode services) =>
        services
            .AsObject()
            .Where(service => service.Value!["build"] is not null)
            .Select(service => new ContainerSpec(
                service.Key,
                Words(service.Value!["entrypoint"]),
                Words(service.Value["command"]) ?? [],
                Variables(service.Value["environment"]!.AsObject().Select(variable => (variable.Key, variable.Value)))
            ));

    private static IEnumerable<ContainerSpec> Pod(JsonNode workload)
    {
        var pod = workload["spec"]!["template"]!["spec"]!;
        return (pod["initContainers"]?.AsArray() ?? [])
            .Concat(pod["containers"]!.AsArray())
            .Select(container => new ContainerSpec(
                (string)container!["name"]!,
                Words(container["command"]),
                Words(container["args"]) ?? [],
                Variables(container["env"]!.AsArray().Select(variable => ((string)variable!["name"]!, variable["value"])))
            ));
    }

    private static Dictionary<string, string> Variables(IEnumerable<(string Name, JsonNode? Value)> variables)
    {
        var all = variables.ToDictionary(variable => variable.Name, variable => (string)variable.Value!);
        Assert.True(all.Remove("DATABASE_URL"), "A container has no DATABASE_URL.");
        return all;
    }
}

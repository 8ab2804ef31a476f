using System.Globalization;
using YamlDotNet.Core;
using YamlDotNet.Core.Events;

namespace Wrapper.Formats.Sourcegraph;

/// <summary>What dbwrap needs of a <c>metadata.yaml</c>. Sourcegraph keeps adding keys, so unknown ones are passed over.</summary>
internal sealed record SourcegraphMetadata(IReadOnlyList<string> Parents, bool CreateIndexConcurrently, bool Privileged)
{
    public const string FileName = "metadata.yaml";

    public static SourcegraphMetadata Read(string path)
    {
        try
        {
            return Read(new Parser(new StringReader(TextFile.Read(path).ToString())));
        }
        catch (Exception error) when (error is YamlException or InvalidOperationException)
        {
            throw new WrapperException(
                ExitCode.Unfit,
                $"{path}{(error is YamlException yaml ? $":{yaml.Start.Line}" : "")}: {error.Message}",
                "It is a YAML mapping such as `name: add users` and `parents: [1700000000]`."
            );
        }
    }

    private static SourcegraphMetadata Read(Parser parser)
    {
        var (parents, concurrently, privileged) = (new List<Scalar>(), false, false);
        parser.Consume<StreamStart>();
        parser.Consume<DocumentStart>();
        parser.Consume<MappingStart>();
        while (parser.TryConsume<Scalar>(out var key))
        {
            switch (key.Value)
            {
                case "parents" when parser.TryConsume<SequenceStart>(out _):
                    while (!parser.TryConsume<SequenceEnd>(out _))
                    {
                        parents.Add(parser.Consume<Scalar>());
                    }

                    break;
                case "parents" or "parent":
                    parents.Add(parser.Consume<Scalar>());
                    break;
                case "createIndexConcurrently":
                    concurrently = Flag(parser.Consume<Scalar>());
                    break;
                case "privileged":
                    privileged = Flag(parser.Consume<Scalar>());
                    break;
                default:
                    parser.SkipThisAndNestedEvents();
                    break;
            }
        }

        parser.Consume<MappingEnd>();
        parents.RemoveAll(parent => parent.Value is "" or "0" or "~" or "null");
        return new([.. parents.Select(Id).Distinct()], concurrently, privileged);
    }

    private static string Id(Scalar scalar) =>
        long.TryParse(scalar.Value, CultureInfo.InvariantCulture, out var id)
            ? id.ToString(CultureInfo.InvariantCulture)
            : throw new YamlException(scalar.Start, scalar.End, $"the parent '{scalar.Value}' is not a number.");

    private static bool Flag(Scalar scalar) =>
        scalar.Value.ToUpperInvariant() switch
        {
            "TRUE" or "YES" or "ON" => true,
            "FALSE" or "NO" or "OFF" or "" => false,
            _ => throw new YamlException(scalar.Start, scalar.End, $"'{scalar.Value}' is neither true nor false."),
        };
}

using System.Globalization;
using YamlDotNet.Core;
using YamlDotNet.Core.Events;

namespace Wrapper.Formats.Sourcegraph;

/// <summary>
/// The settings that dbwrap uses from the <c>metadata.yaml</c> of a Sourcegraph migration. Sourcegraph adds new keys from time to time, so
/// unknown keys are ignored.
/// </summary>
/// <example>
/// <code>
/// name: add an index on emails
/// parents: [1700000000, 1700000500]
/// createIndexConcurrently: true
/// </code>
/// </example>
/// <param name="Parents">The versions of the migrations that must run before this migration.</param>
/// <param name="CreateIndexConcurrently">Whether the migration builds an index concurrently, which cannot be done in a transaction.</param>
/// <param name="Privileged">Whether the migration needs a database login with special rights, for example to create an extension.</param>
internal sealed record SourcegraphMetadata(IReadOnlyList<string> Parents, bool CreateIndexConcurrently, bool Privileged)
{
    public const string FileName = "metadata.yaml";

    /// <summary>Reads a metadata file, and throws if the file is missing or malformed.</summary>
    public static SourcegraphMetadata Read(string path)
    {
        try
        {
            var text = TextFile.Read(path).ToString();
            return Parse(new Parser(new StringReader(text)));
        }
        catch (Exception error) when (error is YamlException or InvalidOperationException)
        {
            var location = error is YamlException yamlError ? $"{path}:{yamlError.Start.Line}" : path;
            throw new WrapperException(
                ExitCode.InvalidMigrations,
                $"{location}: {error.Message}",
                "It is a YAML mapping such as `name: add users` and `parents: [1700000000]`."
            );
        }
    }

    /// <summary>Reads the keys one by one. YamlDotNet's deserializer is not used, because it needs reflection.</summary>
    private static SourcegraphMetadata Parse(Parser parser)
    {
        var parentValues = new List<Scalar>();
        var createsIndexConcurrently = false;
        var isPrivileged = false;

        parser.Consume<StreamStart>();
        parser.Consume<DocumentStart>();
        parser.Consume<MappingStart>();
        while (parser.TryConsume<Scalar>(out var key))
        {
            switch (key.Value)
            {
                case "parents":
                    parentValues.AddRange(ReadListOrSingleValue(parser));
                    break;
                case "parent":
                    // Old migrations name their only parent with this key.
                    parentValues.Add(parser.Consume<Scalar>());
                    break;
                case "createIndexConcurrently":
                    createsIndexConcurrently = ReadBoolean(parser);
                    break;
                case "privileged":
                    isPrivileged = ReadBoolean(parser);
                    break;
                default:
                    parser.SkipThisAndNestedEvents();
                    break;
            }
        }

        parser.Consume<MappingEnd>();

        parentValues.RemoveAll(MeansNoParent);
        var parentVersions = parentValues.Select(ParseVersion).Distinct().ToList();
        return new SourcegraphMetadata(parentVersions, createsIndexConcurrently, isPrivileged);
    }

    private static List<Scalar> ReadListOrSingleValue(Parser parser)
    {
        if (!parser.TryConsume<SequenceStart>(out _))
        {
            var singleValue = parser.Consume<Scalar>();
            return [singleValue];
        }

        var values = new List<Scalar>();
        while (!parser.TryConsume<SequenceEnd>(out _))
        {
            var value = parser.Consume<Scalar>();
            values.Add(value);
        }

        return values;
    }

    private static bool ReadBoolean(Parser parser)
    {
        var scalar = parser.Consume<Scalar>();
        var word = scalar.Value.ToUpperInvariant();
        if (word is "TRUE" or "YES" or "ON")
        {
            return true;
        }

        if (word is "FALSE" or "NO" or "OFF" or "")
        {
            return false;
        }

        throw new YamlException(scalar.Start, scalar.End, $"'{scalar.Value}' is neither true nor false.");
    }

    /// <summary>Tells whether a value is 0, which Sourcegraph uses for "no parent", or one of YAML's spellings of null.</summary>
    private static bool MeansNoParent(Scalar scalar) => scalar.Value is "0" or "" or "~" or "null";

    private static string ParseVersion(Scalar scalar)
    {
        if (!long.TryParse(scalar.Value, CultureInfo.InvariantCulture, out var version))
        {
            throw new YamlException(scalar.Start, scalar.End, $"the parent '{scalar.Value}' is not a number.");
        }

        return version.ToString(CultureInfo.InvariantCulture);
    }
}

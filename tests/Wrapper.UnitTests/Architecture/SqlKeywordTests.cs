using System.Text;
using System.Text.RegularExpressions;
using Mono.Cecil;
using Mono.Cecil.Cil;
using Wrapper.SqlParsing.Tokens;
using static Wrapper.UnitTests.Architecture.CompiledCode;

namespace Wrapper.UnitTests.Architecture;

/// <summary>
/// Checks that only the engines and their shared grammar match SQL keywords. All other code learns what a statement does from its
/// <see cref="StatementAnalysis"/>, so that no two parts of dbwrap can disagree about a statement.
/// </summary>
public partial class SqlKeywordTests
{
    private const string Verbs =
        "select|insert|update|delete|merge|create|alter|drop|truncate|begin|commit|rollback|savepoint|pragma|vacuum";

    private static readonly ModuleDefinition Grammar = Definition(typeof(TokenReader)).Module;

    private static readonly List<TypeDefinition> SharedTypes = ProductTypes
        .Where(type => type.Module != Grammar && !EngineModules.Contains(type.Module))
        .ToList();

    [Fact]
    public void Only_the_engines_use_the_grammar()
    {
        var modules = ProductTypes.Select(type => type.Module).Distinct();

        var users = modules.Where(module => module.AssemblyReferences.Any(used => used.Name == Grammar.Assembly.Name.Name));

        Assert.Equal(EngineModules.Select(module => module.Name).Order(), users.Select(module => module.Name).Order());
    }

    [Fact]
    public void No_other_code_looks_for_a_keyword_by_itself()
    {
        // Secrets are masked in every text that dbwrap prints, such as a log line, and no engine is at hand there.
        var checkedTypes = SharedTypes.Where(type => type.Name != nameof(SecretPatterns));

        Assert.Empty(FindKeywordMatchers(checkedTypes));
    }

    [Fact]
    public void The_check_notices_each_way_to_look_for_a_keyword()
    {
        string[] expected = ["ComparesBytes", "ComparesWord", "KeepsList", "SearchesText", "UsesPattern"];

        var matchers = FindKeywordMatchers([Definition(typeof(Samples))]);

        Assert.Equal(expected.Select(method => $"{nameof(Samples)}.{method}"), matchers.Order());
    }

    private static List<string> FindKeywordMatchers(IEnumerable<TypeDefinition> types)
    {
        var matchers = new List<string>();
        foreach (var type in types)
        {
            var methods = type.Methods.Where(method => MatchesKeyword(method) || HasKeywordPattern(method));
            var members = methods.Concat<IMemberDefinition>(type.Properties.Where(HasKeywordPattern));
            matchers.AddRange(members.Select(member => $"{type.Name}.{member.Name}"));
        }

        return matchers;
    }

    private static bool MatchesKeyword(MethodDefinition method) =>
        Instructions(method).Any(instruction => LoadsKeywordToMatch(instruction) && !IsAboutOtherText(method, instruction.Operand));

    /// <summary>
    /// Two formats compare such words with text that is not SQL: the name of a file, and a row's type in Flyway's history.
    /// </summary>
    private static bool IsAboutOtherText(MethodDefinition method, object constant)
    {
        var typeName = method.DeclaringType.FullName;
        if (typeName.StartsWith("Wrapper.Formats.Native.", StringComparison.Ordinal))
        {
            return constant is string word && word.All(char.IsAsciiLetterLower);
        }

        return typeName.StartsWith("Wrapper.Formats.Flyway.", StringComparison.Ordinal) && constant is "DELETE";
    }

    private static bool LoadsKeywordToMatch(Instruction instruction)
    {
        // The compiler keeps the bytes of a "…"u8 constant in a field.
        if (instruction.Operand is FieldDefinition field && field.InitialValue.Length > 0)
        {
            return BeginsWithVerb().IsMatch(Encoding.UTF8.GetString(field.InitialValue));
        }

        if (instruction.Operand is not string text || !BeginsWithVerb().IsMatch(text))
        {
            return false;
        }

        // dbwrap's own queries begin with a verb too, but they are longer than a word, and are not compared with anything.
        return IsOneUpperCaseWord().IsMatch(text) || IsComparison(FindNextCall(instruction));
    }

    /// <summary>Finds the first call after an instruction, other than the conversion of a string to a span.</summary>
    private static MethodReference? FindNextCall(Instruction instruction)
    {
        for (var next = instruction.Next; next is not null; next = next.Next)
        {
            if (next.Operand is MethodReference method && method.Name is not ("op_Implicit" or "AsSpan"))
            {
                return method;
            }
        }

        return null;
    }

    private static bool IsComparison(MethodReference? method) => method is not null && ComparingMethod().IsMatch(method.Name);

    private static bool HasKeywordPattern(ICustomAttributeProvider member)
    {
        var attributes = member.CustomAttributes.Where(attribute => attribute.AttributeType.Name == nameof(GeneratedRegexAttribute));
        return attributes.Any(attribute => ContainsVerb().IsMatch((string)attribute.ConstructorArguments[0].Value));
    }

    [GeneratedRegex($@"^\s*({Verbs})(\s|\0|$)", RegexOptions.IgnoreCase)]
    private static partial Regex BeginsWithVerb();

    [GeneratedRegex($@"(\b|\\b)({Verbs})\b", RegexOptions.IgnoreCase)]
    private static partial Regex ContainsVerb();

    [GeneratedRegex("^[A-Z]+$")]
    private static partial Regex IsOneUpperCaseWord();

    [GeneratedRegex("^(op_Equality|op_Inequality|Equals.*|Contains|StartsWith|EndsWith|(Last)?IndexOf|RefersTo|MayReferTo)$")]
    private static partial Regex ComparingMethod();

    private static partial class Samples
    {
        public static bool ComparesWord(string word) => word is "truncate";

        public static bool SearchesText(string sql) => sql.Contains("drop table", StringComparison.OrdinalIgnoreCase);

        public static bool ComparesBytes(byte[] sql) => sql.AsSpan().StartsWith("\nINSERT"u8);

        public static string[] KeepsList() => ["CREATE", "ALTER"];

        public static string WritesQuery(string table) => string.Concat("DELETE FROM ", table);

        [GeneratedRegex(@"^\s*select\b")]
        public static partial Regex UsesPattern();
    }
}

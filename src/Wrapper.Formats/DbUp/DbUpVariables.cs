using System.Text;
using System.Text.RegularExpressions;

namespace Wrapper.Formats.DbUp;

/// <summary>
/// Replaces the variables in a DbUp script before the script runs. With <c>--placeholder owner=app</c>, the text
/// <c>GRANT ALL ON users TO $owner$</c> becomes <c>GRANT ALL ON users TO app</c>.
/// </summary>
/// <remarks>
/// <para>Like DbUp, this class replaces variables inside string literals too, but not inside comments.</para>
/// <para>
/// A variable looks exactly like the tag of a dollar-quoted string, as in <c>DO $body$ ... $body$</c>. Such tags come in pairs. So if a
/// name has no value, its occurrences outside string literals are counted. An even number means that the name is a tag. An odd number is an
/// error. Inside a string literal, a name without a value is always an error.
/// </para>
/// <para><c>--placeholder dbup:variables=false</c> switches the replacement off.</para>
/// </remarks>
internal sealed partial class DbUpVariables
{
    private const string SettingName = "dbup:variables";

    private readonly SourceText source;
    private readonly FormatOptions options;
    private readonly bool isReplacementEnabled;

    /// <summary>Builds the result from left to right. Each call keeps, replaces or blanks out the source up to a byte offset.</summary>
    private readonly SectionBuilder output;

    /// <summary>The variables outside string literals that have no value. They might be the tags of dollar-quoted strings.</summary>
    private readonly List<Variable> possibleQuoteTags = [];

    private DbUpVariables(SourceText source, FormatOptions options)
    {
        this.source = source;
        this.options = options;
        isReplacementEnabled = options.Placeholders.GetValueOrDefault(SettingName) != "false";
        output = new SectionBuilder(source);
    }

    /// <summary>Returns the text that DbUp would send to the database for a script.</summary>
    public static SourceText Expand(SourceText source, FormatOptions options)
    {
        var expandedText = new DbUpVariables(source, options).ReplaceAll();
        if (options.Engine is null)
        {
            return expandedText;
        }

        // For some kinds of database, DbUp changes the script further, for example by renaming a column type.
        return options.Engine.Tools.RewriteScript("dbup", expandedText);
    }

    private SourceText ReplaceAll()
    {
        // Latin-1 turns each byte into one character, so an index into this string is also an offset into the file's bytes.
        var text = Encoding.Latin1.GetString(source.Bytes);
        foreach (Match token in CommentOrStringOrVariable().Matches(text))
        {
            var isComment = token.ValueSpan[0] is '-' or '/';
            if (!isComment)
            {
                ReplaceVariablesInToken(token);
            }
        }

        RequireQuoteTagsInPairs();
        output.CopyUpTo(source.Bytes.Length);
        return output.Build();
    }

    /// <param name="token">A string literal, which can contain any number of variables, or one variable outside string literals.</param>
    private void ReplaceVariablesInToken(Match token)
    {
        var isStringLiteral = token.ValueSpan[0] == '\'';
        foreach (Match match in VariablePattern().Matches(token.Value))
        {
            var start = token.Index + match.Index;
            var variable = new Variable(match.Groups["name"].Value, start, End: start + match.Length);
            if (isReplacementEnabled && options.Placeholders.TryGetValue(variable.Name, out var value))
            {
                WriteValue(variable, value, tokenStart: token.Index);
            }
            else if (IsSchemaQualifier(variable))
            {
                RemoveWithFollowingDot(variable);
            }
            else if (isReplacementEnabled && isStringLiteral)
            {
                throw CreateMissingValueError(variable);
            }
            else if (isReplacementEnabled)
            {
                possibleQuoteTags.Add(variable);
            }
        }
    }

    private void WriteValue(Variable variable, string value, int tokenStart)
    {
        // If the variable's name or the SQL before it suggests a password, Secrets hides the value in all messages.
        var textBeforeVariable = source.Bytes.AsSpan(tokenStart..variable.Start);
        options.Secrets.AddPlaceholderValue(variable.Name, value, textBeforeVariable);

        output.CopyUpTo(variable.Start);
        output.Replace(variable.End, value);
    }

    /// <summary>
    /// Whether a variable is the <c>$schema$</c> in <c>$schema$.users</c>. DbUp removes this variable if it has no value.
    /// </summary>
    private bool IsSchemaQualifier(Variable variable)
    {
        var isFollowedByDot = source.Bytes.AsSpan(variable.End).StartsWith("."u8);
        return isFollowedByDot && variable.Name.Equals("schema", StringComparison.OrdinalIgnoreCase);
    }

    private void RemoveWithFollowingDot(Variable variable)
    {
        output.CopyUpTo(variable.Start);
        output.BlankUpTo(variable.End + 1);
    }

    private void RequireQuoteTagsInPairs()
    {
        foreach (var occurrences in possibleQuoteTags.GroupBy(variable => variable.Name))
        {
            if (int.IsOddInteger(occurrences.Count()))
            {
                throw CreateMissingValueError(occurrences.First());
            }
        }
    }

    private WrapperException CreateMissingValueError(Variable variable) =>
        new(
            ExitCode.InvalidMigrations,
            source.Describe(variable.Start, $"the variable ${variable.Name}$ has no value"),
            $"Give it one with --placeholder {variable.Name}=VALUE. If the text is meant as it is, pass --placeholder {SettingName}=false."
        );

    /// <summary>Matches a line comment, a block comment, a string in single quotes, or <c>$name$</c>.</summary>
    [GeneratedRegex(@"--.*|/\*(?s:.*?)\*/|'[^']*'|\$[A-Za-z0-9_-]+\$")]
    private static partial Regex CommentOrStringOrVariable();

    [GeneratedRegex(@"\$(?<name>[A-Za-z0-9_-]+)\$")]
    private static partial Regex VariablePattern();

    /// <summary>One occurrence of <c>$name$</c>. The byte offsets include both dollar signs.</summary>
    private sealed record Variable(string Name, int Start, int End);
}

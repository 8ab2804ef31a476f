using Wrapper.Migrations.Sql.Lexing;
using Wrapper.Migrations.Sql.Statements;
using Wrapper.Migrations.Sql.TextFiles;

namespace Wrapper.Migrations.Folders;

/// <summary>
/// Reads the directives of a migration file. A directive is a comment above the first code that gives dbwrap an instruction:
/// <code>
/// -- dbwrap: breaking, allow-drop
/// DROP TABLE old_users;
/// </code>
/// A directive further down in the file would have no effect. This class refuses a file with such a directive, because the author expects
/// dbwrap to follow it.
/// </summary>
public static class DirectiveReader
{
    /// <summary>Reads the directives at the top of a file.</summary>
    /// <param name="commentPrefixes">The characters that begin a line comment in this kind of file, such as "--" or "#".</param>
    /// <returns>The directives that describe the migration, and whether this file must run without a transaction.</returns>
    public static (Directives Directives, bool NoTransaction) Read(SourceText source, params ReadOnlySpan<string> commentPrefixes)
    {
        var parser = new DirectiveParser(source);
        foreach (var line in DirectiveComments.FindInHeader(source, commentPrefixes))
        {
            parser.ParseLine(line);
        }

        return (parser.Directives, parser.HasNoTransaction);
    }

    /// <summary>
    /// Throws if a SQL file has a directive in a place where it has no effect. Do not call this method for a background migration, whose
    /// comments <c>-- dbwrap: batch</c> and <c>-- dbwrap: progress</c> belong further down.
    /// </summary>
    public static void RefuseMisplacedDirectives(SqlScript script)
    {
        RefuseDirectivesBetweenStatements(script);
        foreach (var statement in script.Statements)
        {
            RefuseDirectivesInsideStatement(script, statement);
        }
    }

    /// <summary>Throws if a script, such as a Python or shell migration, has a directive below its first line of code.</summary>
    public static void RefuseMisplacedDirectives(MigrationBody program)
    {
        var source = LoadProgramText(program);

        // Only a binary file has NUL bytes, and a binary file has no comments to check.
        var isCompiledProgram = source.Bytes.AsSpan().Contains((byte)0);
        if (isCompiledProgram)
        {
            return;
        }

        var headerOffsets = FindOffsetsOfHeaderDirectives(source, "#", "//");
        var comments = program is PythonBody ? ProgramComments.FindInPython(source.Bytes) : ProgramComments.FindInAnyScript(source.Bytes);
        foreach (var comment in comments)
        {
            var offset = comment.Start.Value;
            var commentText = source.Slice(offset, comment.End.Value);
            if (DirectiveComments.LooksLikeDirective(commentText) && !headerOffsets.Contains(offset))
            {
                var prefix = commentText[0] == '#' ? "#" : "//";
                throw CreateNoEffectError(source, offset, AdviseMovingUp(prefix, "all code and any docstring"));
            }
        }
    }

    /// <summary>
    /// Returns the byte offset of a script's first directive, or null if there is none. Comments inside statements are ignored.
    /// </summary>
    public static int? FindFirstDirectiveOffset(SqlScript script)
    {
        foreach (var comment in script.FindComments())
        {
            var commentText = script.Source.Slice(comment.Token.Start, comment.Token.End);
            if (DirectiveComments.LooksLikeDirective(commentText))
            {
                return comment.Token.Start;
            }
        }

        return null;
    }

    private static void RefuseDirectivesBetweenStatements(SqlScript script)
    {
        var source = script.Source;
        var headerOffsets = FindOffsetsOfHeaderDirectives(source, DirectiveComments.SqlPrefix);
        foreach (var comment in script.FindComments())
        {
            var offset = comment.Token.Start;
            var commentText = source.Slice(offset, comment.Token.End);
            var textAfterLabel = DirectiveComments.GetTextAfterLabel(commentText, DirectiveComments.SqlPrefix)?.Trim().ToLowerInvariant();
            if (textAfterLabel is DirectiveNames.Batch or DirectiveNames.Progress)
            {
                // These two words begin the sections of a background migration, but this file is an ordinary migration.
                throw CreateNoEffectError(source, offset, "Begin the file with `-- dbwrap: background`.");
            }

            // Below the first statement, any "dbwrap:" comment is refused, even a misspelled one. The exception is a comment for the
            // linter.
            var isLintComment = textAfterLabel?.StartsWith(DirectiveNames.LintPrefix, StringComparison.Ordinal) == true;
            var hasLabelBelowStatement = comment.StatementsBefore > 0 && textAfterLabel is not null && !isLintComment;
            var isMeantAsDirective = hasLabelBelowStatement || DirectiveComments.LooksLikeDirective(commentText);
            if (isMeantAsDirective && !headerOffsets.Contains(offset))
            {
                throw CreateMisplacedInSqlError(source, offset);
            }
        }
    }

    private static void RefuseDirectivesInsideStatement(SqlScript script, Statement statement)
    {
        var source = script.Source;

        // This quick search avoids splitting most statements into tokens.
        if (!DirectiveComments.ContainsLabel(source.Bytes.AsSpan(statement.Start..statement.End)))
        {
            return;
        }

        var lexer = new SqlLexer(source.Bytes, script.Syntax.Rules) { Position = statement.Start };
        var token = lexer.Next();
        while (token.Start < statement.End)
        {
            if (token.Kind == TokenKind.Comment && DirectiveComments.LooksLikeDirective(source.Slice(token.Start, token.End)))
            {
                throw CreateMisplacedInSqlError(source, token.Start);
            }

            token = lexer.Next();
        }
    }

    private static SourceText LoadProgramText(MigrationBody program)
    {
        if (program is ExecutableBody executable)
        {
            return new SourceText(executable.Path, TextFile.ReadBytes(executable.Path));
        }

        var pythonFile = (PythonBody)program;
        return pythonFile.Source;
    }

    private static HashSet<int> FindOffsetsOfHeaderDirectives(SourceText source, params ReadOnlySpan<string> commentPrefixes)
    {
        var lines = DirectiveComments.FindInHeader(source, commentPrefixes);
        return lines.Select(line => line.Offset).ToHashSet();
    }

    private static WrapperException CreateMisplacedInSqlError(SourceText source, int offset) =>
        CreateNoEffectError(source, offset, AdviseMovingUp(DirectiveComments.SqlPrefix, "the first statement"));

    private static WrapperException CreateNoEffectError(SourceText source, int offset, string nextStep) =>
        new(ExitCode.InvalidMigrations, source.Describe(offset, "this directive has no effect here"), nextStep);

    private static string AdviseMovingUp(string commentPrefix, string firstCode) =>
        $"Move it above {firstCode}, as a line that begins `{commentPrefix} dbwrap:`.";
}

namespace Wrapper.Migrations.Folders;

/// <summary>
/// The words that can follow <c>dbwrap:</c> in a comment of a migration file, as in <c>-- dbwrap: no-transaction</c>. Such a comment is
/// called a directive. <see cref="Directives"/> explains what most of the words mean.
/// </summary>
internal static class DirectiveNames
{
    /// <summary>Runs the file's statements one by one, without a surrounding transaction.</summary>
    public const string NoTransaction = "no-transaction";

    public const string Parents = "parents";
    public const string AllowDrop = "allow-drop";
    public const string Breaking = "breaking";
    public const string Privileged = "privileged";
    public const string Background = "background";
    public const string RequiresComplete = "requires-complete";

    /// <summary>Begins the section of a background migration that is repeated.</summary>
    public const string Batch = "batch";

    /// <summary>Begins the section of a background migration that measures how much of the work is done.</summary>
    public const string Progress = "progress";

    /// <summary>The prefix of the words that are meant for <c>dbwrap lint</c>. The linter parses those words separately.</summary>
    public const string LintPrefix = "lint-";

    /// <summary>All names, in the order in which an error message lists them.</summary>
    public static IReadOnlyList<string> All { get; } =
    [NoTransaction, Parents, AllowDrop, Breaking, Privileged, Background, RequiresComplete, Batch, Progress];

    /// <summary>
    /// Returns whether a lower-case word ends the directives on its line. The rest of the line is then meant for the linter, or is a
    /// remark, as in <c>-- dbwrap: allow-drop -- the table is obsolete</c>.
    /// </summary>
    public static bool EndsDirectives(string word) => word is "--" or "#" || word.StartsWith(LintPrefix, StringComparison.Ordinal);
}

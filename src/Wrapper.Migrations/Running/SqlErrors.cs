using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Folders;
using Wrapper.Migrations.Sql.Statements;
using Wrapper.Migrations.Sql.TextFiles;

namespace Wrapper.Migrations.Running;

/// <summary>Writes the error messages that the user sees when a SQL file has failed or cannot be run.</summary>
internal static class SqlErrors
{
    /// <summary>
    /// Turns the database's error into a message that shows the place in the file, followed by the database's hints. For example:
    /// <code>
    /// migrations/003_add_name.sql:2:25: column "logn" does not exist (42703)
    ///     2 | UPDATE users SET name = logn;
    ///       |                         ^
    ///   Hint: Perhaps you meant to reference the column "users.login".
    /// </code>
    /// </summary>
    public static WrapperException Explain(SqlScript script, DatabaseException error)
    {
        // A large file is read piece by piece. error.Offset is then a position in the text of one piece, and StreamedPart is that piece.
        var source = error.StreamedPart ?? script.Source;
        var problem = error.Offset is null ? $"{source.Path}: {error.Message}" : source.Describe(error.Offset.Value, error.Message);
        var message = string.Join("\n  ", error.Notes.Prepend(problem));
        return new WrapperException(ExitCode.Failed, message, error);
    }

    /// <summary>
    /// Explains a permission error in a migration that needs a superuser. Such a migration is marked <c>-- dbwrap: privileged</c>. The
    /// message includes the file's SQL, so that the operator can send it to a superuser.
    /// </summary>
    public static WrapperException ExplainPrivilegedMigration(SqlScript script, DatabaseException error, PlannedMigration step)
    {
        var problem = Explain(script, error).Message;
        var newState = step.Direction == Direction.Up ? "applied" : "pending";
        return new WrapperException(
            ExitCode.Failed,
            $"{problem}\n  This migration is privileged. Have a superuser run this SQL:\n\n{QuoteFile(script.Source)}\n",
            $"Then record it: dbwrap resolve {step.Migration.Version} --as {newState}"
        );
    }

    /// <summary>Explains a missing permission in a squashed baseline, which is one script that replaces many migrations.</summary>
    /// <param name="privilegedMigration">A replaced migration that has the directive <c>privileged</c>.</param>
    public static WrapperException ExplainPrivilegedBaseline(SqlScript script, DatabaseException error, Migration privilegedMigration)
    {
        var problem = Explain(script, error).Message;
        return new WrapperException(
            ExitCode.Failed,
            $"{problem}\n  This script stands for the privileged migration {privilegedMigration.Name}, among others.",
            "Set --migration-url to a superuser's login, or take the original migrations with `dbwrap upgrade --no-squash`."
        );
    }

    /// <summary>
    /// Explains why a file cannot run through a connection pooler. Behind a pooler such as PgBouncer, the migration lock lasts for only one
    /// transaction. So the lock cannot protect a program, or a file that needs several transactions or none.
    /// </summary>
    public static WrapperException ExplainPoolerRefusal(string path) =>
        new WrapperException(
            ExitCode.InvalidMigrations,
            $"{path} does not run in one transaction of dbwrap's, so it needs a session of its own, "
                + "which a connection pooler does not give.",
            "Set --migration-url to a direct connection or, if the pooler is in session mode, to its URL with ?pool_mode=session."
        );

    /// <summary>Indents a file's text for a message. Passwords are masked in all output, so a note refers to the file for them.</summary>
    private static string QuoteFile(SourceText source)
    {
        const string Indent = "    ";
        var text = source.ToString();
        var indentedText = Indent + text.TrimEnd().Replace("\n", "\n" + Indent, StringComparison.Ordinal);
        if (!SecretPatterns.FindSecrets(text).Any())
        {
            return indentedText;
        }

        return $"{indentedText}\n\n  Its passwords are hidden here: take them from {source.Path}.";
    }
}

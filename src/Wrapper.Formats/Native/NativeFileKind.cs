namespace Wrapper.Formats.Native;

/// <summary>The kinds of numbered file in dbwrap's own (native) format. The ending of a file's name determines its kind.</summary>
internal enum NativeFileKind
{
    /// <summary>An SQL migration, such as <c>001_users.sql</c>.</summary>
    Sql,

    /// <summary>The SQL that reverts a migration, such as <c>001_users.down.sql</c>.</summary>
    DownSql,

    /// <summary>A Python migration, such as <c>002_fill_emails.py</c>.</summary>
    Python,

    /// <summary>A migration that is a program with any other ending, such as <c>003_import.sh</c>.</summary>
    Executable,

    /// <summary>A script from <c>dbwrap squash</c> that replaces many old migrations, such as <c>040_schema.squash.sql</c>.</summary>
    SquashScript,
}

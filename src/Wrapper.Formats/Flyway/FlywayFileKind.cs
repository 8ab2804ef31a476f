namespace Wrapper.Formats.Flyway;

/// <summary>The kinds of migration file in a Flyway folder. The first letter of a file's name determines its kind.</summary>
internal enum FlywayFileKind
{
    /// <summary>A file such as <c>V2__add_email.sql</c>, which runs once.</summary>
    Versioned,

    /// <summary>A file such as <c>R__views.sql</c>, which has no version and runs again whenever its checksum changes.</summary>
    Repeatable,

    /// <summary>A file such as <c>B5__schema.sql</c>, which a new database runs in place of all versions up to 5.</summary>
    Baseline,

    /// <summary>A file such as <c>U2__add_email.sql</c>, which reverts version 2.</summary>
    Undo,
}

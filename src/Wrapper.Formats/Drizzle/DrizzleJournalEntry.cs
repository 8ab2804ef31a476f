namespace Wrapper.Formats.Drizzle;

/// <summary>One migration in Drizzle's list of migrations, <c>meta/_journal.json</c>. The properties are named as in that file.</summary>
/// <param name="Tag">The name of the migration's file without <c>.sql</c>, such as <c>0000_create_users</c>.</param>
/// <param name="When">
/// The time at which the migration was generated, in Unix milliseconds. The history table identifies the migration by this time.
/// </param>
internal sealed record DrizzleJournalEntry(string Tag, long When);

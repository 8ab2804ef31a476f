namespace Wrapper.Sqlite.ForeignKeys;

/// <summary>Says how foreign keys are checked at the end of one commit unit of a file that needs several commits.</summary>
/// <param name="Before">
/// The violations that existed before the file began, as <see cref="ForeignKeyAudit.Check"/> noted them. It is null unless an earlier
/// unit of the file has left new violations.
/// </param>
/// <param name="MayStayBroken">Whether the unit may leave new violations, because a later unit can still repair them.</param>
internal sealed record ForeignKeyCheck(string? Before, bool MayStayBroken);

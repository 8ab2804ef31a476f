namespace Wrapper.Sqlite.Sessions;

/// <summary>
/// Says whether a migration's commit may be deferred, so that several migrations share one <see cref="OuterTransaction"/>. Deferring is
/// allowed until an error has undone deferred migrations. dbwrap then starts over on a new connection. All connections to one database
/// use the same instance of this class, so the new connection knows that it must commit each migration by itself.
/// </summary>
internal sealed class DeferralPolicy
{
    public bool IsAllowed { get; set; } = true;
}

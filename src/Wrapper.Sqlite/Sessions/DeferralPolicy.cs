namespace Wrapper.Sqlite.Sessions;

/// <summary>
/// Says whether dbwrap is allowed to postpone ("defer") a migration's commit. Several quick migrations then share one
/// <see cref="OuterTransaction"/>, and wait for the disk only once. Some errors make SQLite roll back the shared transaction, including the
/// earlier migrations in it. After such an error, deferring is no longer allowed. dbwrap starts over on a new connection. All connections
/// to one database use the same instance of this class, so the new connection knows that it must commit each migration by itself.
/// </summary>
internal sealed class DeferralPolicy
{
    public bool IsAllowed { get; set; } = true;
}

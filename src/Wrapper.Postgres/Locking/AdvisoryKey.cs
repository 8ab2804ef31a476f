namespace Wrapper.Postgres.Locking;

/// <summary>The key of one of PostgreSQL's advisory locks. A key is either one 64-bit number or two 32-bit numbers.</summary>
/// <param name="Second">The second 32-bit number, or null if <paramref name="First"/> is a 64-bit key.</param>
internal sealed record AdvisoryKey(long First, int? Second = null);

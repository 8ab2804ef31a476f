using System.Security.Cryptography;
using Wrapper.Migrations.Sql.Statements;

namespace Wrapper.Migrations.Running;

/// <summary>The journal's <c>detail</c> for a file that runs unit by unit: <c>HASH[!NOTE][?EVIDENCE]</c>.</summary>
/// <param name="Hash">Of the statements that are done or in flight, so that the rest of the file may be mended.</param>
/// <param name="ResumeNote">See <see cref="Databases.IMigrationTransaction.MakeResumeNote"/>.</param>
/// <param name="Evidence">Set while a statement runs outside a transaction, and may or may not have finished.</param>
internal sealed record Checkpoint(string Hash, string? ResumeNote, string? Evidence = null)
{
    public static Checkpoint Parse(string? detail)
    {
        var parts = (detail ?? "").Split('?', 2);
        var head = parts[0].Split('!', 2);
        return new(head[0], head.ElementAtOrDefault(1), parts.ElementAtOrDefault(1));
    }

    public override string ToString() => Hash + (ResumeNote is null ? "" : $"!{ResumeNote}") + (Evidence is null ? "" : $"?{Evidence}");
}

/// <summary>Hashes ever longer beginnings of a script, reading each statement once.</summary>
internal sealed class PrefixHashes(SqlScript script)
{
    private readonly List<string> hashes = [""];

    public string OfFirst(int count)
    {
        while (hashes.Count <= count)
        {
            var statement = script.Statements[hashes.Count - 1];
            using var hash = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);
            hash.AppendData(Convert.FromHexString(hashes[^1]));
            hash.AppendData(script.Source.Bytes.AsSpan(statement.Start..(statement.CopyData?.End ?? statement.End)));
            hashes.Add(Convert.ToHexStringLower(hash.GetHashAndReset()));
        }

        return hashes[count];
    }
}

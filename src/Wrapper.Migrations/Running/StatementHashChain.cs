using System.Security.Cryptography;
using Wrapper.Migrations.Sql.Statements;

namespace Wrapper.Migrations.Running;

/// <summary>
/// Computes the hash of the first statements of a script, for a <see cref="Checkpoint"/>. The hash reveals whether someone has edited the
/// part of a file that has already run.
/// </summary>
/// <remarks>
/// The hashes form a chain: <c>hash(N) = SHA-256(hash(N - 1) + text of statement N)</c>.
/// Each statement is therefore read only once, although a checkpoint is written after every statement. The hashes are stored in users'
/// databases, so the algorithm must not change.
/// </remarks>
internal sealed class StatementHashChain(SqlScript script)
{
    // The element at index N is the hash of the first N statements. The hash of no statements is the empty string.
    private readonly List<string> hashes = [""];

    /// <summary>Returns the hash of the script's first statements, as hexadecimal text.</summary>
    public string HashFirstStatements(int statementCount)
    {
        while (hashes.Count <= statementCount)
        {
            var nextStatement = script.Statements[hashes.Count - 1];
            var nextHash = ExtendHash(hashes[^1], nextStatement);
            hashes.Add(nextHash);
        }

        return hashes[statementCount];
    }

    private string ExtendHash(string previousHash, Statement statement)
    {
        // The rows that follow "COPY … FROM stdin" belong to the statement.
        var end = statement.CopyData?.End ?? statement.End;
        var statementBytes = script.Source.Bytes.AsSpan(statement.Start..end);

        using var sha256 = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);
        sha256.AppendData(Convert.FromHexString(previousHash));
        sha256.AppendData(statementBytes);
        return Convert.ToHexStringLower(sha256.GetHashAndReset());
    }
}

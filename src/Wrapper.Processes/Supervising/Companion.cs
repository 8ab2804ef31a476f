using Wrapper.Processes.Starting;

namespace Wrapper.Processes.Supervising;

/// <summary>A program that the supervisor keeps running beside the application.</summary>
/// <param name="Title">Begins a sentence about it.</param>
public sealed record Companion(string Title, IReadOnlyList<string> Command)
{
    public Account? Account { get; init; }

    public string Folder { get; init; } = ".";

    /// <summary>Each is NAME=VALUE.</summary>
    public IReadOnlyList<string> Variables { get; init; } = [];

    /// <summary>The service goes on when its restarts have run out.</summary>
    public bool MayFail { get; init; }

    /// <summary>dbwrap's own work. It begins once the application is up, and is done when it exits 0.</summary>
    public bool IsErrand { get; private init; }

    /// <summary>The terminal is the application's, so no live progress line is drawn on it.</summary>
    public static Companion Of(string title, Errand errand) =>
        new(title, errand.Command)
        {
            Variables = [errand.FlagsAssignment, "TERM=dumb"],
            MayFail = true,
            IsErrand = true,
        };

    internal static Companion Read(BinaryReader reader) =>
        new(reader.ReadString(), reader.ReadWords())
        {
            Account = reader.ReadOptional(Account.Read),
            Folder = reader.ReadString(),
            Variables = reader.ReadWords(),
            MayFail = reader.ReadBoolean(),
            IsErrand = reader.ReadBoolean(),
        };

    internal static void Write(Companion companion, BinaryWriter writer)
    {
        writer.Write(companion.Title);
        writer.WriteWords(companion.Command);
        writer.WriteOptional(companion.Account, Account.Write);
        writer.Write(companion.Folder);
        writer.WriteWords(companion.Variables);
        writer.Write(companion.MayFail);
        writer.Write(companion.IsErrand);
    }
}

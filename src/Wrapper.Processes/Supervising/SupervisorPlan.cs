using Wrapper.Processes.Native;
using Wrapper.Processes.Starting;

namespace Wrapper.Processes.Supervising;

/// <summary>A dbwrap command that the supervisor runs as a child. Only its name shows on the command line.</summary>
public sealed record Errand(string Name, IReadOnlyList<string> Flags)
{
    internal string[] Command => [Self.Path, .. Name.Split(' ')];

    internal string FlagsAssignment => $"{Self.FlagsVariable}={Self.Encode(writer => writer.WriteWords(Flags))}";

    internal static Errand Read(BinaryReader reader) => new(reader.ReadString(), reader.ReadWords());

    internal static void Write(Errand errand, BinaryWriter writer)
    {
        writer.Write(errand.Name);
        writer.WriteWords(errand.Flags);
    }
}

/// <summary>All that the supervisor is told, apart from the application's command.</summary>
public sealed record SupervisorPlan(Policy Policy)
{
    /// <summary>Must exit 0 before each restart.</summary>
    public Errand? Gate { get; init; }

    /// <summary>Exits 0 if the application is healthy, and otherwise prints why not.</summary>
    public Errand? Probe { get; init; }

    public IReadOnlyList<Companion> Companions { get; init; } = [];

    public string LogFormat { get; init; } = "text";

    public string LogLevel { get; init; } = "error";

    /// <summary>The program's words, if they are not to show on the supervisor's command line.</summary>
    internal byte[][] Command { get; init; } = [];

    internal Account? Account { get; init; }

    /// <summary>What the application would have inherited in a direct start.</summary>
    internal SignalState Signals { get; init; }

    internal int Sockets { get; init; } = Variables.ActivatedSockets;

    /// <summary>If the supervised program is a helper: the dbwrap that it works for, and must not outlive. Otherwise 0.</summary>
    internal int Employer { get; init; }

    internal bool IsForHelper => Employer != 0;

    /// <summary>The plan with which this process was started.</summary>
    public static SupervisorPlan Receive() => Self.Decode(Self.PlanVariable, Read);

    internal static SupervisorPlan Read(BinaryReader reader) =>
        new(Policy.Read(reader))
        {
            Gate = reader.ReadOptional(Errand.Read),
            Probe = reader.ReadOptional(Errand.Read),
            Companions = reader.ReadList(Companion.Read),
            Command = reader.ReadList(from => from.ReadBytes(from.ReadInt32())),
            LogFormat = reader.ReadString(),
            LogLevel = reader.ReadString(),
            Account = reader.ReadOptional(Account.Read),
            Signals = new SignalState(reader.ReadUInt64(), reader.ReadUInt64()),
            Sockets = reader.ReadInt32(),
            Employer = reader.ReadInt32(),
        };

    internal void Write(BinaryWriter writer)
    {
        Policy.Write(writer);
        writer.WriteOptional(Gate, Errand.Write);
        writer.WriteOptional(Probe, Errand.Write);
        writer.WriteList(Companions, Companion.Write);
        writer.WriteList(Command, (word, to) =>
        {
            to.Write(word.Length);
            to.Write(word);
        });
        writer.Write(LogFormat);
        writer.Write(LogLevel);
        writer.WriteOptional(Account, Account.Write);
        writer.Write(Signals.Ignored);
        writer.Write(Signals.Blocked);
        writer.Write(Sockets);
        writer.Write(Employer);
    }
}

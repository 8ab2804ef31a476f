using Xunit.Abstractions;
using Xunit.Sdk;

[assembly: TestFramework("Wrapper.BlackBoxTests.Harness.EngineTraits.EngineTraitFramework", "Wrapper.BlackBoxTests")]

namespace Wrapper.BlackBoxTests.Harness.EngineTraits;

/// <summary>
/// xUnit's own framework with one change: every <c>[Fact]</c> and <c>[Theory]</c> becomes a test case that supports
/// <see cref="EngineTrait"/>. The change is needed because xUnit 2 cannot give a trait to a single case of a theory, and cannot
/// tell the harness which test is running.
/// </summary>
public sealed class EngineTraitFramework(IMessageSink diagnostics) : XunitTestFramework(diagnostics)
{
    protected override ITestFrameworkDiscoverer CreateDiscoverer(IAssemblyInfo assemblyInfo) =>
        new AssemblyDiscoverer(assemblyInfo, SourceInformationProvider, DiagnosticMessageSink);

    /// <summary>Finds the test methods of the assembly, and hands each method to one of the two discoverers below.</summary>
    private sealed class AssemblyDiscoverer : XunitTestFrameworkDiscoverer
    {
        public AssemblyDiscoverer(IAssemblyInfo assemblyInfo, ISourceInformationProvider sourceProvider, IMessageSink diagnostics)
            : base(assemblyInfo, sourceProvider, diagnostics)
        {
            DiscovererTypeCache[typeof(FactAttribute)] = typeof(EngineFactDiscoverer);
            DiscovererTypeCache[typeof(TheoryAttribute)] = typeof(EngineTheoryDiscoverer);
        }
    }

    /// <summary>Creates the test case of a <c>[Fact]</c>.</summary>
    public sealed class EngineFactDiscoverer(IMessageSink diagnostics) : FactDiscoverer(diagnostics)
    {
        protected override IXunitTestCase CreateTestCase(
            ITestFrameworkDiscoveryOptions discoveryOptions,
            ITestMethod testMethod,
            IAttributeInfo factAttribute
        ) => new EngineTestCase(DiagnosticMessageSink, discoveryOptions, testMethod, arguments: null);
    }

    /// <summary>Creates the test cases of a <c>[Theory]</c>.</summary>
    public sealed class EngineTheoryDiscoverer(IMessageSink diagnostics) : TheoryDiscoverer(diagnostics)
    {
        protected override IEnumerable<IXunitTestCase> CreateTestCasesForDataRow(
            ITestFrameworkDiscoveryOptions discoveryOptions,
            ITestMethod testMethod,
            IAttributeInfo theoryAttribute,
            object[] dataRow
        ) => [new EngineTestCase(DiagnosticMessageSink, discoveryOptions, testMethod, dataRow)];

        protected override IEnumerable<IXunitTestCase> CreateTestCasesForTheory(
            ITestFrameworkDiscoveryOptions discoveryOptions,
            ITestMethod testMethod,
            IAttributeInfo theoryAttribute
        ) => [new WholeTheoryTestCase(DiagnosticMessageSink, discoveryOptions, testMethod)];
    }
}

"""Time and peak memory of loading pacs.009 transactions, with little and much other text."""

import subprocess
import sys
import tempfile
from pathlib import Path

AGENT = "<{0}><FinInstnId><BICFI>BANKXX{1:02}</BICFI></FinInstnId></{0}>"
LOAD = """
import resource, sys, time, scenarios
began = time.perf_counter()
count = len(scenarios.read_payments(sys.argv[1]))
megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
print(f"{count:,} payments, {time.perf_counter() - began:.1f} s, {megabytes:.0f} MB of memory")
"""


def write(path, transactions, remarks):
    """Each transaction is a document of its own, as in a real-time system."""
    with path.open("w") as file:
        for n in range(transactions):
            second = 8 * 3600 + n * 9 * 3600 // transactions
            file.write(
                "<Document "
                'xmlns="urn:iso:std:iso:20022:tech:xsd:pacs.009.001.08"><FICdtTrf><GrpHdr>'
                f"<CreDtTm>2026-03-02T{second // 3600:02}:{second // 60 % 60:02}:{second % 60:02}"
                f"</CreDtTm></GrpHdr><CdtTrfTxInf><PmtId><InstrId>p{n}</InstrId></PmtId>"
                f'<IntrBkSttlmAmt Ccy="EUR">{n % 9973 + 1}.50</IntrBkSttlmAmt>'
                f"<IntrBkSttlmDt>2026-03-02</IntrBkSttlmDt>{AGENT.format('InstgAgt', n % 50)}"
                f"{AGENT.format('InstdAgt', (n + 1 + n % 49) % 50)}"
                f"<RmtInf>{f'<Ustrd>{n:0140}</Ustrd>' * remarks}</RmtInf>"
                "</CdtTrfTxInf></FICdtTrf></Document>\n"
            )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "day.xml")
        for remarks in (0, 10):
            write(path, 400_000, remarks)
            print(f"{path.stat().st_size / 1e6:.0f} MB of XML: ", end="", flush=True)
            subprocess.run([sys.executable, "-c", LOAD, path], check=True)

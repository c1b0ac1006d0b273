"""The papers' claims, on real data: python benchmarks/claims.py [PART...]. docs/claims.md has the method."""

import claims_csem
import claims_regression
import claims_sae
import claims_similarity
import claims_verdicts
from measuring import run_parts

if __name__ == "__main__":
    run_parts(
        {
            "csem": claims_csem.run,
            "sae": claims_sae.run,
            "combination": claims_regression.run_combination,
            "selection": claims_regression.run_selection,
            "similarity": claims_similarity.run,
            "verdicts": claims_verdicts.run,
        }
    )

"""Small published and textbook communities, each with the species that an ecologist would name."""


def rates(**equations):
    return {"states": {name: {"rate": text, "initial": 0.3} for name, text in equations.items()}}


def steps(**equations):
    return {"states": {name: {"next": text, "initial": 0.3} for name, text in equations.items()}}


def over(model, classes, *states, **keys):
    """The model with these states, or all of them, over the classes."""
    for name in states or model["states"]:
        model["states"][name]["over"] = list(classes)
    return {**model, "classes": classes, **keys}


def matrix(values):
    return {"over": ["k", "k"], "values": values}


AGES = {"age": {"from": 1, "to": 6}}
COVER = {name: f"sum(n*(k=={k + 1}),k)" for k, name in enumerate(["Ma", "C", "T"])}
COVER |= {"dM": "0.1*Ma*C-0.3*Ma/(Ma+T)+0.8*Ma*T", "dC": "T*C-0.44*C-0.1*Ma*C"}
EGGS = {"E": "sum(f*(age>2),age)", "S": "sum(m*(age>2),age)"}
MATURING = "0.5*J-0.3*A"

COMMUNITIES = {
    "delay difference": (steps(B="1.4*B-0.5*C+0.3*B/(1+B)", C="0.8*B"), "B+C"),
    "lagged recruitment": (steps(B="0.7*B+L3/(1+L3)", L1="B", L2="L1", L3="L2"), "B+L1+L2+L3"),
    "chain of negative lags": (steps(B="1.4*B/(1+B)-0.1*L2", L1="B", L2="L1"), "B+L1+L2"),
    "lagged crowding": (steps(N="N*exp(1-L)", L="N"), "N"),
    "numbers and weight": (steps(N="0.8*N+B/(1+B)", B="0.8*(N+0.7*B)+B/(1+B)"), "N+B"),
    "sex change": (rates(f="f*m/(m+0.05*f)*(1-f-m)-0.3*f", m="0.1*f-0.2*m"), "f+m"),
    "sex change with an Allee effect": (rates(f="f*m/(0.1+m)*(1-f)-0.3*f", m="0.1*f-0.2*m"), "f+m"),
    "two kinds of male": (
        rates(f="f*(a+b)*(1-f)-0.3*f", a="0.1*f-0.2*a", b="0.2*f-0.3*b"),
        "f+a+b",
    ),
    "sex change by age": (
        over(
            steps(
                f="where(age==1,3*E*S/(S+0.1*E)/(1+E),previous(0.6*f,age))",
                m="previous(0.2*f+0.8*m,age)",
            ),
            AGES,
            define=EGGS,
        ),
        "f+m",
    ),
    "two sexes": (rates(f="2*f*m/(f+m)-f*(0.3+f+m)", m="2*f*m/(f+m)-m*(0.4+f+m)"), "f+m"),
    "two sexes by mass action": (rates(f="2*f*m-f*(0.3+f+m)", m="2*f*m-m*(0.4+f+m)"), "f+m"),
    "two sexes by age": (
        over(
            steps(
                f="where(age==1,3*min(E,2*S)/(1+E),previous(0.8*f,age))",
                m="where(age==1,3*min(E,2*S)/(1+E),previous(0.7*m,age))",
            ),
            AGES,
            define=EGGS,
        ),
        "f+m",
    ),
    "two sexes that migrate": (
        over(
            rates(f="2*f*m/(f+m)-f*(0.3+f)+sum(f,k)-2*f", m="2*f*m/(f+m)-m*(0.4+m)+sum(m,k)-2*m"),
            {"k": ["north", "south"]},
        ),
        "f+m",
    ),
    "two sexes from one nursery": (
        rates(J="3*f*m/(0.1+m)-J-J*J", f="0.5*J-0.2*f", m="0.5*J-0.3*m"),
        "J+f+m",
    ),
    "cell quota": (
        rates(N="(1-0.1*N/Q)*N-0.2*N", Q="R/(1+R)*N-0.2*Q", R="0.2*(1-R)-R/(1+R)*N"),
        "N+Q",
    ),
    "one day of spawning": (rates(J="900*(mod(t,3)>1.3)*(mod(t,3)<1.303)*A-J", A=MATURING), "J+A"),
    "narrow pulse": (rates(J="900*exp(-((mod(t,1)-0.51)/0.0002)**2)*A-J", A=MATURING), "J+A"),
    "spawning at some food": (rates(J="3*(R>2)*(R<2.1)*A-J", A=MATURING, R="2.05-R"), "J+A"),
    "spawning once in 50 years": (steps(J="90*(mod(t,50)==7)*A", A="0.1*J+0.9*A"), "J+A"),
    "sex change in a short season": (
        rates(f="200*(mod(t,1)>0.3)*(mod(t,1)<0.305)*f*m/(m+f)-0.3*f-f*f", m="0.1*f-0.2*m"),
        "f+m",
    ),
    "brief stocking": (rates(n="(mod(t,1)>0.3)*(mod(t,1)<0.305)+n*(1-n)"), ""),
    "predator": (rates(N="N*(1-N)-N*P", P="0.5*N*P-0.1*P"), "N P"),
    "ratio-dependent predator": (rates(N="N*(1-N)-N*P/(N+P)", P="0.5*N*P/(N+P)-0.1*P"), "N P"),
    "Leslie-Gower predator": (rates(N="N*(1-N)-N*P", P="0.5*P*(1-P/N)"), "N P"),
    "predator and prey with stages": (
        rates(J="A*(1-P)-J", A="J-0.2*A-A*P", Y="A*P-Y", P="Y-0.2*P"),
        "J+A Y+P",
    ),
    "parasitoid": (steps(H="2*H*exp(-P)/(1+H)", P="H-H*exp(-P)"), "H P"),
    "parasitoid with a pupal year": (
        steps(H="2*H*exp(-P)/(1+H)", Y="H*(1-(1+P/2)**-2)", P="0.5*Y"),
        "H Y+P",
    ),
    "worm burden": (rates(H="0.5*H-0.1*P", P="3*P*H/(1+H)-P-0.1*P*P/H"), "H P"),
    "facultative mutualists": (rates(A="A*(1-A)+0.5*A*B", B="B*(1-B)+0.5*A*B"), "A B"),
    "obligate mutualists": (rates(A="A*(-0.1+2*B-A)", B="B*(-0.2+A/(1+A)-B)"), "A B"),
    "obligate mutualists, multiplied out": (rates(A="2*A*B-0.1*A-A*A", B="A*B-0.2*B-B*B"), "A B"),
    "saturating obligate mutualists": (
        rates(A="2*A*B/(1+B)-0.1*A-A*A", B="2*A*B/(1+A)-0.2*B-B*B"),
        "A B",
    ),
    "mutualists with stages": (
        rates(J="A*P-J", A="J-0.2*A-A*A", Y="2*A*P/(1+A)-Y", P="Y-0.2*P-P*P"),
        "J+A Y+P",
    ),
    "reef builder": (rates(N="N*(0.5+E-N)", E="0.1*N-0.05*E"), "N"),
    "detritus and its eater": (rates(N="N*(1-N)", D="0.1*N-0.1*D-D*W", W="D*W-0.1*W"), "N W"),
    "nutrient cycle": (rates(N="0.1*D-N*P", P="N*P-0.2*P", D="0.2*P-0.1*D"), "P"),
    "chemostat": (rates(R="1-R-R*A-R*B", A="R*A-0.2*A", B="R*B-0.3*B"), "A B"),
    "free space": (rates(S="0.2*A-A*S/(A+S)", A="A*S/(A+S)-0.2*A"), "A"),
    "cover as classes": (
        over(
            rates(n="where(k==1,dM,where(k==2,dC,-dM-dC))"), {"k": ["Ma", "C", "T"]}, define=COVER
        ),
        "n[Ma] n[C]",
    ),
    "infection as classes": (
        over(
            rates(n="where(k==1,(S+I)*(1-S-I)-2*S*I,2*S*I-0.5*I)"),
            {"k": ["S", "I"]},
            define={"S": "sum(n*(k==1),k)", "I": "sum(n*(k==2),k)"},
        ),
        "n",
    ),
    "stages, the last of them barren": (
        over(
            steps(n="(A@n)/(1+sum(n,k))"),
            {"k": [1, 2, 3]},
            parameters={"A": matrix([[0, 4, 0], [0.5, 0.3, 0], [0, 0.4, 0.6]])},
        ),
        "n",
    ),
    "food web over classes": (
        over(
            rates(n="n*(where(k==1,1,-0.1)+A@n)"),
            {"k": [1, 2, 3]},
            parameters={"A": matrix([[-1, -1, 0], [0.5, 0, -1], [0, 0.5, 0]])},
        ),
        "n[1] n[2] n[3]",
    ),
    "food chain by previous": (
        over(rates(n="n*(where(k==1,1,-0.1)+previous(n,k)-n)"), {"k": [1, 2, 3]}),
        "n[1] n[2] n[3]",
    ),
    "food web with stages": (
        over(
            rates(J="N*(where(k==1,1,0)+A@N)-J-J*sum(N,k)", N="0.5*J-0.2*N"),
            {"k": ["sprat", "cod"]},
            parameters={"A": matrix([[0, -0.1], [2, 0]])},
        ),
        "J[sprat]+N[sprat] J[cod]+N[cod]",
    ),
    "species by age": (
        over(
            steps(n="where(age==1,sum(n,age)/(1+sum(sum(n,age),k)),previous(0.8*n,age))"),
            {"k": ["cod", "hake"], **AGES},
        ),
        "n[cod] n[hake]",
    ),
}
